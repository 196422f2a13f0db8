// The values of a cell lie together in memory, and the closed form wants one vertex in each lane. So four
// loads of whole cells are transposed, in groups of four lanes, into one vector for each component, and the
// forces go back the same way.

#include "isochor/grid/solver/pieces/batch_kernels.h"

#include "isochor/grid/discretization/closed_form.h"
#include "isochor/grid/discretization/lane_sums.h"
#include "isochor/grid/discretization/parity_forces.h"

#include <utility>

namespace isochor::grid {
namespace {

/// The values in a register, but at least those of one cell.
template <typename Real>
constexpr int width_of = 8 * simd::lanes / sizeof(Real) < 4 ? 4 : 8 * simd::lanes / sizeof(Real);

template <typename Real>
using Wide = simd::Packed<Real, width_of<Real>>;

template <typename Real>
using Cell = simd::Packed<Real, 4>;

/// In each group of four lanes, `result` gets the lanes i0 to i3 of that group, where 4 and more stand for
/// `b`.
template <int i0, int i1, int i2, int i3, typename V, std::size_t... l>
[[gnu::always_inline]] inline void mix(const V &a, const V &b, V &result,
                                       std::index_sequence<l...> /*lanes*/) {
  constexpr int picks[4] = {i0, i1, i2, i3};
  result = __builtin_shufflevector(a, b, (l / 4 * 4 + picks[l % 4] % 4 + picks[l % 4] / 4 * sizeof...(l))...);
}

template <typename V>
[[gnu::always_inline]] inline void transpose(V (&rows)[4]) {
  constexpr std::make_index_sequence<sizeof(V) / sizeof(rows[0][0])> lanes;
  V pairs[4];
  mix<0, 4, 1, 5>(rows[0], rows[1], pairs[0], lanes);
  mix<0, 4, 1, 5>(rows[2], rows[3], pairs[1], lanes);
  mix<2, 6, 3, 7>(rows[0], rows[1], pairs[2], lanes);
  mix<2, 6, 3, 7>(rows[2], rows[3], pairs[3], lanes);
  mix<0, 1, 4, 5>(pairs[0], pairs[1], rows[0], lanes);
  mix<2, 3, 6, 7>(pairs[0], pairs[1], rows[1], lanes);
  mix<0, 1, 4, 5>(pairs[2], pairs[3], rows[2], lanes);
  mix<2, 3, 6, 7>(pairs[2], pairs[3], rows[3], lanes);
}

/// Loads the cells at `cells[0]`, `cells[4]`, ... into the groups of `row`.
template <typename Real>
[[gnu::always_inline]] inline void load_cells(const Real *x, const std::uint32_t *cells, Wide<Real> &row) {
  Cell<Real> parts[width_of<Real> / 4];
#pragma GCC unroll 4
  for (int g = 0; g < width_of<Real> / 4; ++g)
    std::memcpy(&parts[g], x + cells[std::ptrdiff_t{4} * g], sizeof parts[g]);
  if constexpr (width_of<Real> == 4) {
    row = parts[0];
  } else if constexpr (width_of<Real> == 8) {
    row = __builtin_shufflevector(parts[0], parts[1], 0, 1, 2, 3, 4, 5, 6, 7);
  } else {
#if ISOCHOR_LANES == 8 // These merge straight from memory, which the compiler does not find by itself.
    row = _mm512_maskz_broadcast_f32x4(0xffff, parts[0]);
    row = _mm512_mask_broadcast_f32x4(row, 0x00f0, parts[1]);
    row = _mm512_mask_broadcast_f32x4(row, 0x0f00, parts[2]);
    row = _mm512_mask_broadcast_f32x4(row, 0xf000, parts[3]);
#endif
  }
}

/// Adds `factor` times the groups from `g` on to the same cells.
template <typename Real, int g = 0>
[[gnu::always_inline]] inline void add_to_cells(Real factor, const Wide<Real> &row,
                                                const std::uint32_t *cells, Real *y) {
  if constexpr (4 * g < width_of<Real>) {
    Real *target = y + cells[std::ptrdiff_t{4} * g];
    Cell<Real> sum;
    std::memcpy(&sum, target, sizeof sum);
    sum += factor * __builtin_shufflevector(row, row, 4 * g, 4 * g + 1, 4 * g + 2, 4 * g + 3);
    std::memcpy(target, &sum, sizeof sum);
    add_to_cells<Real, g + 1>(factor, row, cells, y);
  }
}

/// The entries of `table` for the kinds of subcell `q`.
template <typename Real>
[[gnu::always_inline]] inline void look_up(const Real *table, const std::uint32_t *kinds, int q,
                                           Wide<Real> &values) {
  const int shift = VertexBatch::kind_bits * q;
#if ISOCHOR_LANES == 8
  if constexpr (width_of<Real> == 16) {
    const __m512i indices = _mm512_maskz_srli_epi32(0xffff, _mm512_loadu_si512(kinds), shift);
    values = _mm512_maskz_permutexvar_ps(0xffff, indices, _mm512_loadu_ps(table));
  } else {
    const __m256i indices = _mm256_srli_epi32(simd::load<__m256i>(kinds), shift);
    values = _mm512_permutex2var_pd(_mm512_loadu_pd(table), _mm512_maskz_cvtepu32_epi64(0xff, indices),
                                    _mm512_loadu_pd(table + 8));
  }
#else
#if ISOCHOR_LANES == 4
  if constexpr (width_of<Real> == 8) {
    // Three bits choose within a half of the table, and the fourth the half.
    const auto all = simd::load<__m256i>(kinds);
    const __m256i indices = _mm256_srli_epi32(all, shift);
    values = _mm256_blendv_ps(_mm256_permutevar8x32_ps(_mm256_loadu_ps(table), indices),
                              _mm256_permutevar8x32_ps(_mm256_loadu_ps(table + 8), indices),
                              _mm256_castsi256_ps(_mm256_slli_epi32(all, 28 - shift)));
    return;
  }
#endif
  Real entries[width_of<Real>];
  for (int l = 0; l < width_of<Real>; ++l)
    entries[l] = table[kinds[l] >> shift & (VertexBatch::most_kinds - 1)];
  std::memcpy(&values, entries, sizeof entries);
#endif
}

/// The displacements, by component and subcell, of the vertices of `batch` from `first` on.
template <typename Real, int dim>
[[gnu::always_inline]] inline void gather(const VertexBatch &batch, int first, const Real *x,
                                          Wide<Real> (&u)[dim][1 << dim]) {
#pragma GCC unroll 8
  for (int q = 0; q < 1 << dim; ++q) {
    Wide<Real> rows[4];
#pragma GCC unroll 4
    for (int r = 0; r < 4; ++r)
      load_cells(x, batch.cells[q] + first + r, rows[r]);
    transpose(rows);
#pragma GCC unroll 3
    for (int i = 0; i < dim; ++i)
      u[i][q] = rows[i];
  }
}

/// Calls `use(cells, forces)` for each subcell of those vertices, with one vector for each component.
template <typename Real, int dim, typename Use>
[[gnu::always_inline]] inline void apply_mixed(const VertexBatch &batch, int first,
                                               const BatchTables<Real> &tables, const Real *x,
                                               const Use &use) {
  using V = Wide<Real>;
  constexpr int subcells = 1 << dim;
  V u[dim][subcells];
  V c[subcells];
  V masses[subcells];
  gather<Real, dim>(batch, first, x, u);
#pragma GCC unroll 8
  for (int q = 0; q < subcells; ++q) {
    look_up(tables.compliances, batch.kinds + first, q, c[q]);
    look_up(tables.masses, batch.kinds + first, q, masses[q]);
  }

  Subfaces<dim, V> jumps;
  Subfaces<dim, V> forces;
#pragma GCC unroll 3
  for (int i = 0; i < dim; ++i)
    find_jumps(u[i], i, jumps);
  closed_forces(tables.form, c, masses, jumps, forces);

#pragma GCC unroll 8
  for (int q = 0; q < subcells; ++q) {
    V rows[4] = {};
#pragma GCC unroll 3
    for (int i = 0; i < dim; ++i)
      find_net_force(forces, q, i, rows[i]);
    use(batch.cells[q] + first, rows);
  }
}

/// The same for a batch of one kind.
template <typename Real, int dim, typename Use>
[[gnu::always_inline]] inline void apply_uniform(const VertexBatch &batch, int first,
                                                 const ParityForm<Real> &form, const Real *x,
                                                 const Use &use) {
  using V = Wide<Real>;
  constexpr int subcells = 1 << dim;
  V u[dim][subcells];
  gather<Real, dim>(batch, first, x, u);
  const ParityForces<dim, V, Real> forces(form, [&](int i, int q, V &value) { value = u[i][q]; });
#pragma GCC unroll 3
  for (int i = 0; i < dim; ++i)
    forces(i, u[i]);
#pragma GCC unroll 8
  for (int q = 0; q < subcells; ++q) {
    V rows[4] = {};
#pragma GCC unroll 3
    for (int i = 0; i < dim; ++i)
      rows[i] = u[i][q];
    use(batch.cells[q] + first, rows);
  }
}

template <typename Real, int dim, typename Use>
[[gnu::always_inline]] inline void for_each_subcell(const VertexBatch *batches, std::size_t count,
                                                    const BatchTables<Real> &tables, const Real *x,
                                                    const Use &use) {
  constexpr std::ptrdiff_t lead = 3; // So many batches ahead are fetched.
  constexpr std::size_t cache_line = 64;
  for (const VertexBatch *batch = batches; batch < batches + count; ++batch) {
    // A batch takes so many instructions that the processor does not reach the next one's loads in time.
    const VertexBatch *ahead = batches + count - batch > lead ? batch + lead : batch;
    for (std::size_t offset = 0; offset < sizeof *ahead; offset += cache_line)
      __builtin_prefetch(reinterpret_cast<const char *>(ahead) + offset);
    for (int first = 0; first < VertexBatch::size; first += width_of<Real>)
      if (batch->only_kind != 0)
        apply_uniform<Real, dim>(*batch, first, tables.uniform[batch->only_kind], x, use);
      else
        apply_mixed<Real, dim>(*batch, first, tables, x, use);
  }
}

} // namespace

template <typename Real, int dim, int lanes>
void add_batches(const VertexBatch *batches, std::size_t count, const BatchTables<Real> &tables, Real factor,
                 const Real *x, Real *y) {
  const auto add = [&](const std::uint32_t *cells, Wide<Real>(&rows)[4]) __attribute__((always_inline)) {
    transpose(rows);
#pragma GCC unroll 4
    for (int r = 0; r < 4; ++r)
      add_to_cells<Real>(factor, rows[r], cells + r, y);
  };
  for_each_subcell<Real, dim>(batches, count, tables, x, add);
}

template <int dim, int lanes>
void measure_batches(const VertexBatch *batches, std::size_t count, const BatchTables<double> &tables,
                     const double *x, StressSums &sums) {
  LaneSums<Wide<double>> entries;
  const auto add = [&](const std::uint32_t * /*cells*/, Wide<double>(&rows)[4])
      __attribute__((always_inline)) {
    for (int i = 0; i < dim; ++i)
      entries.add(rows[i]);
  };
  for_each_subcell<double, dim>(batches, count, tables, x, add);
  entries.add_to(sums);
}

template void add_batches<float, 2, simd::lanes>(const VertexBatch *, std::size_t, const BatchTables<float> &,
                                                 float, const float *, float *);
template void add_batches<float, 3, simd::lanes>(const VertexBatch *, std::size_t, const BatchTables<float> &,
                                                 float, const float *, float *);
template void add_batches<double, 2, simd::lanes>(const VertexBatch *, std::size_t,
                                                  const BatchTables<double> &, double, const double *,
                                                  double *);
template void add_batches<double, 3, simd::lanes>(const VertexBatch *, std::size_t,
                                                  const BatchTables<double> &, double, const double *,
                                                  double *);
template void measure_batches<2, simd::lanes>(const VertexBatch *, std::size_t, const BatchTables<double> &,
                                              const double *, StressSums &);
template void measure_batches<3, simd::lanes>(const VertexBatch *, std::size_t, const BatchTables<double> &,
                                              const double *, StressSums &);

} // namespace isochor::grid
