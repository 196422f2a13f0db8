#include "isochor/grid/solver/smoothing/patch_kernels.h"

#include "isochor/base/simd.h"

#include <cassert>

namespace isochor::grid {
namespace {

constexpr int most_patch_cells = 6 * 6 * 6;

using simd::Pair;
using simd::Vector;
using Quad = double __attribute__((vector_size(32)));

constexpr int widest_tile = 8;

/// Where the patches of a batch lie in one field. Lanes without a patch repeat the last one.
struct Anchors {
  double *first[simd::lanes];
  int count;

  Anchors(const PatchBatch &batch, double *field) : first(), count(batch.count) {
    for (int l = 0; l < simd::lanes; ++l)
      first[l] = field + batch.anchors[l];
  }

  [[gnu::always_inline]] void prefetch(std::ptrdiff_t offset) const {
#pragma GCC unroll 8
    for (double *cell : first)
      __builtin_prefetch(cell + offset, 1, 2);
  }

  /// The values at `offset` and at the next cell along x.
  [[gnu::always_inline]] void gather_two(std::ptrdiff_t offset, Vector &left, Vector &right) const {
    const Vector even = simd::join_pairs(first, offset);
    const Vector odd = simd::join_pairs(first + 1, offset);
    left = simd::even_lanes(even, odd);
    right = simd::odd_lanes(even, odd);
  }

  [[gnu::always_inline]] void add_two(std::ptrdiff_t offset, const Vector &left, const Vector &right) const {
    const Vector pairs[2] = {simd::even_lanes(left, right), simd::odd_lanes(left, right)};
#pragma GCC unroll 8
    for (int l = 0; l < simd::lanes; ++l)
      if (l < count)
        simd::store(simd::load<Pair>(first[l] + offset) + Pair{pairs[l & 1][l & ~1], pairs[l & 1][l | 1]},
                    first[l] + offset);
  }

  /// Adds `value(i)` to the `length` cells from `offset` on.
  template <typename Value>
  [[gnu::always_inline]] void add_row(std::ptrdiff_t offset, int length, const Value &value) const {
    int i = 0;
    for (; i + 1 < length; i += 2)
      add_two(offset + i, value(i), value(i + 1));
    for (int l = 0; i < length && l < count; ++l)
      first[l][offset + i] += value(i)[l];
  }
};

template <int blocks>
void apply_inverse(const SplitInverse &inverse, const Vector *r, Vector *delta, Vector *scratch) {
  const int size = inverse.block_size;
  const int padded = (size + panel_rows - 1) / panel_rows * panel_rows;
  Vector *in = scratch;
  Vector *out = scratch + blocks * size;
  for (int k = 0; k < size; ++k) {
    Vector images[blocks];
    for (int s = 0; s < blocks; ++s)
      images[s] = r[inverse.orbits[k * blocks + s]];
    simd::walsh_hadamard(images);
    for (int s = 0; s < blocks; ++s)
      in[(s ^ inverse.parities[k]) * size + k] = images[s];
  }

  const double *entry = inverse.entries;
  for (int s = 0; s < blocks; ++s)
    for (int first = 0; first < size; first += panel_rows) {
      Vector sums[panel_rows] = {};
      for (int k = 0; k < size; ++k, entry += panel_rows) {
#pragma GCC unroll 8
        for (int row = 0; row < panel_rows; ++row)
          sums[row] += entry[row] * in[s * size + k];
      }
#pragma GCC unroll 8
      for (int row = 0; row < panel_rows; ++row)
        out[s * padded + first + row] = sums[row];
    }

  for (int k = 0; k < size; ++k) {
    Vector images[blocks];
    for (int s = 0; s < blocks; ++s)
      images[s] = out[(s ^ inverse.parities[k]) * padded + k];
    simd::walsh_hadamard(images);
    for (int s = 0; s < blocks; ++s)
      delta[inverse.orbits[k * blocks + s]] = images[s];
  }
}

/// The patches are equal and solved to full precision. So the residual vanishes inside them, and only the
/// layer around them needs a product.
template <int dim>
void update_equal_tiles(const PatchTables &tables, const PatchBatch &batch, const Vector *old,
                        const Vector *delta, const Anchors r, const Anchors &next) {
  assert(tables.skyline.size <= dim * most_patch_cells && tables.width + 2 <= widest_tile);
  const double *stencils[most_patch_cells];
  for (int cell = 0; cell < tables.skyline.size / dim; ++cell)
    stencils[cell] = tables.stencils[batch.keys[0][cell]];

  const int length = tables.width + 2;
  for (int row = 0, tile_cell = 0; row < tables.tile_rows; ++row) {
    Vector change[dim][widest_tile];
    for (int i = 0; i < length; ++i, ++tile_cell) {
      if (const int cell = tables.tile_cells[tile_cell]; cell >= 0) {
        for (int c = 0; c < dim; ++c)
          change[c][i] = -old[cell * dim + c];
        continue;
      }
      Vector sums[dim][dim] = {};
      for (int n = tables.link_starts[tile_cell]; n < tables.link_starts[tile_cell + 1]; ++n) {
        const TileLink link = tables.links[n];
        const double *block = stencils[link.cell] + link.position;
#pragma GCC unroll 9
        for (int e = 0; e < dim * dim; ++e)
          sums[e / dim][e % dim] -= block[e] * delta[link.cell * dim + e / dim];
      }
#pragma GCC unroll 3
      for (int c = 0; c < dim; ++c)
        change[c][i] = dim == 2 ? sums[0][c] + sums[1][c] : sums[0][c] + sums[1][c] + sums[dim - 1][c];
    }
    for (int c = 0; c < dim; ++c) {
      const std::ptrdiff_t start = tables.tile_starts[row] + c * tables.component_step;
      r.add_row(start, length, [&](int i) { return change[c][i]; });
      next.prefetch(start + length - 1);
    }
  }
}

/// One patch with stencils of its own; the vector runs over the components.
template <int dim>
void update_tile(const PatchTables &tables, const PatchBatch &batch, int lane, const Vector *delta,
                 double *r) {
  assert(tables.skyline.size <= dim * most_patch_cells && tables.width + 2 <= widest_tile);
  const double *stencils[most_patch_cells];
  double values[most_patch_cells * dim];
  for (int cell = 0; cell < tables.skyline.size / dim; ++cell)
    stencils[cell] = tables.stencils[batch.keys[lane][cell]];
  for (int u = 0; u < tables.skyline.size; ++u)
    values[u] = delta[u][lane];

  for (int row = 0, tile_cell = 0; row < tables.tile_rows; ++row)
    for (int i = 0; i < tables.width + 2; ++i, ++tile_cell) {
      Quad sums[3] = {};
      for (int n = tables.link_starts[tile_cell]; n < tables.link_starts[tile_cell + 1]; ++n) {
        const TileLink link = tables.links[n];
#pragma GCC unroll 3
        for (int c = 0; c < dim; ++c) {
          Quad entries;
          std::memcpy(&entries, stencils[link.cell] + link.position + c * dim, sizeof entries);
          sums[c] += values[link.cell * dim + c] * entries;
        }
      }
      const Quad sum = sums[0] + sums[1] + sums[2];
      for (int c = 0; c < dim; ++c)
        r[batch.anchors[lane] + tables.tile_starts[row] + c * tables.component_step + i] -= sum[c];
    }
}

} // namespace

template <int lanes>
void factor_patches(const Skyline &skyline, double *values, float *lower, double *inverse_pivots) {
  auto *entries = reinterpret_cast<Vector *>(values);
  factor_skyline(skyline, entries);
  for (int i = 0; i < skyline.size; ++i) {
    const int base = skyline.row_base[i];
    for (int k = skyline.first[i]; k < i; ++k)
      simd::store(__builtin_convertvector(entries[base + k], simd::Floats), lower + (base + k) * lanes);
    simd::store(entries[base + i], inverse_pivots + i * lanes);
  }
}

template <int dim, int lanes>
void relax_patches(const PatchTables &tables, const PatchBatch &batch, const PatchBatch &next, bool update,
                   double *r, double *x, double *scratch) {
  const Anchors residuals(batch, r);
  const Anchors corrections(batch, x);
  const Anchors next_corrections(next, x);
  const int size = tables.skyline.size;
  auto *delta = reinterpret_cast<Vector *>(scratch);
  Vector *old = batch.inverse != nullptr ? delta + size : delta;
  for (int row = 0; row < tables.rows; ++row) {
    const int *unknowns = tables.row_unknowns + row * tables.width;
    Vector unused;
    for (int i = 0; i < tables.width; i += 2)
      residuals.gather_two(tables.offsets[unknowns[i]], old[unknowns[i]],
                           i + 1 < tables.width ? old[unknowns[i + 1]] : unused);
  }

  if (batch.inverse != nullptr) {
    constexpr decltype(&apply_inverse<1>) by_reflections[] = {apply_inverse<1>, apply_inverse<2>,
                                                              apply_inverse<4>, apply_inverse<8>};
    by_reflections[batch.inverse->reflections](*batch.inverse, old, delta, old + size);
  } else {
    solve_skyline(
        tables.skyline, [&](int position) { return simd::widen(batch.lower + position * lanes); },
        [&](int row) { return simd::load(batch.inverse_pivots + row * lanes); }, delta);
  }

  for (int row = 0; row < tables.rows; ++row) {
    const int *unknowns = tables.row_unknowns + row * tables.width;
    const std::ptrdiff_t start = tables.offsets[unknowns[0]];
    corrections.add_row(start, tables.width, [&](int i) { return delta[unknowns[i]]; });
    next_corrections.prefetch(start + tables.width - 1);
  }
  if (update && batch.inverse != nullptr)
    update_equal_tiles<dim>(tables, batch, old, delta, residuals, Anchors(next, r));
  for (int l = 0; update && batch.inverse == nullptr && l < batch.count; ++l)
    update_tile<dim>(tables, batch, l, delta, r);
}

template void factor_patches<simd::lanes>(const Skyline &, double *, float *, double *);
template void relax_patches<2, simd::lanes>(const PatchTables &, const PatchBatch &, const PatchBatch &, bool,
                                            double *, double *, double *);
template void relax_patches<3, simd::lanes>(const PatchTables &, const PatchBatch &, const PatchBatch &, bool,
                                            double *, double *, double *);

} // namespace isochor::grid
