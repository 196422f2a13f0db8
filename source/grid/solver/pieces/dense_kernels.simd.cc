#include "isochor/grid/solver/pieces/dense_kernels.h"

#include "isochor/base/simd.h"
#include "isochor/grid/discretization/lane_sums.h"

namespace isochor::grid {
namespace {

template <typename Real>
using Wide = simd::Packed<Real, 8 * simd::lanes / sizeof(Real)>;

/// Calls `use(cells, members, forces)` with K_a x for each of `group` vertices. It does them at once, so that
/// each column of the matrix is loaded once for all of them.
template <typename Real, int rows, int group, int fixed_members, typename Use>
[[gnu::always_inline]] inline void multiply_group(int any_members, const std::uint32_t *cells,
                                                  const Real *matrix, const Real *x, const Use &use) {
  constexpr int length = sizeof(Wide<Real>) / sizeof(Real);
  constexpr int parts = rows / length;
  const int members = fixed_members > 0 ? fixed_members : any_members;
  Wide<Real> sums[group][parts] = {};
  for (int q = 0; q < members; ++q)
#pragma GCC unroll 3
    for (int i = 0; i < 3; ++i, matrix += rows)
#pragma GCC unroll 4
      for (int v = 0; v < group; ++v) {
        const Real value = x[std::size_t{cell_width} * cells[v * members + q] + i];
#pragma GCC unroll 16
        for (int p = 0; p < parts; ++p)
          sums[v][p] += value * simd::load<Wide<Real>>(matrix + std::ptrdiff_t{p} * length);
      }

  Real forces[group][rows];
#pragma GCC unroll 4
  for (int v = 0; v < group; ++v)
#pragma GCC unroll 16
    for (int p = 0; p < parts; ++p)
      simd::store(sums[v][p], forces[v] + p * length);
#pragma GCC unroll 4
  for (int v = 0; v < group; ++v)
    use(cells + std::ptrdiff_t{v} * members, members, forces[v]);
}

/// `fixed_members` is the number of members if that is known at compile time, and else zero.
template <typename Real, int rows, int fixed_members, typename Use>
void multiply_run(const VertexRun &run, const std::uint32_t *cells, const Real *matrix, const Real *x,
                  const Use &use) {
  // The sums of a group take at most half of the vector registers.
  constexpr int registers = simd::lanes == 8 ? 16 : 8;
  constexpr int fitting = registers * 8 * simd::lanes / (rows * static_cast<int>(sizeof(Real)));
  constexpr int group = fitting >= 4 ? 4 : fitting >= 2 ? 2 : 1;
  const int members = run.members;
  int left = run.vertices;
  for (; left >= group; left -= group, cells += std::ptrdiff_t{group} * members)
    multiply_group<Real, rows, group, fixed_members>(members, cells, matrix, x, use);
  for (; left > 0; --left, cells += members)
    multiply_group<Real, rows, 1, fixed_members>(members, cells, matrix, x, use);
}

template <typename Real, typename Use>
void multiply_all(const VertexList &vertices, const Real *const *matrices, const Real *x, const Use &use) {
  const std::uint32_t *cells = vertices.cells;
  for (const VertexRun *run = vertices.runs; run < vertices.runs + vertices.count;
       cells += std::size_t{run->vertices} * run->members, ++run)
    if (run->members == 8)
      multiply_run<Real, region_rows(8), 8>(*run, cells, matrices[run->region], x, use);
    else if (run->members <= 4)
      multiply_run<Real, region_rows(4), 0>(*run, cells, matrices[run->region], x, use);
    else
      multiply_run<Real, region_rows(8), 0>(*run, cells, matrices[run->region], x, use);
}

} // namespace

template <typename Real, int lanes>
void add_regions(const VertexList &vertices, const Real *const *matrices, Real factor, const Real *x,
                 Real *y) {
  multiply_all(vertices, matrices, x,
               [factor, y](const std::uint32_t *cells, int members, const Real *forces) {
                 using Cell = simd::Packed<Real, cell_width>;
#pragma GCC unroll 8
                 for (int q = 0; q < members; ++q) {
                   Real *target = y + std::size_t{cell_width} * cells[q];
                   Cell sum;
                   Cell force;
                   std::memcpy(&sum, target, sizeof sum);
                   std::memcpy(&force, forces + std::ptrdiff_t{cell_width} * q, sizeof force);
                   sum += factor * force;
                   std::memcpy(target, &sum, sizeof sum);
                 }
               });
}

template <int lanes>
void measure_regions(const VertexList &vertices, const double *const *matrices, const double *x,
                     StressSums &sums) {
  LaneSums<simd::Vector> entries;
  multiply_all(vertices, matrices, x,
               [&](const std::uint32_t * /*cells*/, int members, const double *forces) {
                 for (int first = 0; first < cell_width * members; first += lanes)
                   entries.add(simd::load(forces + first));
               });
  entries.add_to(sums);
}

template void add_regions<float, simd::lanes>(const VertexList &, const float *const *, float, const float *,
                                              float *);
template void add_regions<double, simd::lanes>(const VertexList &, const double *const *, double,
                                               const double *, double *);
template void measure_regions<simd::lanes>(const VertexList &, const double *const *, const double *,
                                           StressSums &);

} // namespace isochor::grid
