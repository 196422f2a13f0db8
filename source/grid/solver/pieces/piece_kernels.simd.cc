#include "isochor/grid/solver/pieces/piece_kernels.h"

#include "isochor/base/simd.h"

namespace isochor::grid {
namespace {

template <typename Real, int bytes>
struct Packed {
  // NOLINTNEXTLINE(modernize-use-using): GCC drops the attribute from an alias of a dependent type
  typedef Real Type __attribute__((vector_size(bytes)));
};

/// Does `group` vertices at once, so that each column of the matrix is loaded once for all of them.
template <typename Real, int rows, int group>
void subtract_group(int solids, const std::uint32_t *cells, const Real *matrix, const Real *x, Real *y) {
  using Wide = typename Packed<Real, 8 * simd::lanes>::Type;
  using Cell = typename Packed<Real, 4 * sizeof(Real)>::Type;
  constexpr int length = sizeof(Wide) / sizeof(Real);
  constexpr int parts = rows / length;
  Wide sums[group][parts] = {};
  for (int q = 0; q < solids; ++q)
#pragma GCC unroll 3
    for (int i = 0; i < 3; ++i, matrix += rows)
#pragma GCC unroll 4
      for (int v = 0; v < group; ++v) {
        const Real value = x[std::size_t{4} * cells[v * solids + q] + i];
#pragma GCC unroll 16
        for (int p = 0; p < parts; ++p)
          sums[v][p] += value * simd::load<Wide>(matrix + std::ptrdiff_t{p} * length);
      }

  Real forces[group][rows];
#pragma GCC unroll 4
  for (int v = 0; v < group; ++v)
#pragma GCC unroll 16
    for (int p = 0; p < parts; ++p)
      simd::store(sums[v][p], forces[v] + p * length);
  for (int v = 0; v < group; ++v)
    for (int q = 0; q < solids; ++q) {
      Real *target = y + std::size_t{4} * cells[v * solids + q];
      Cell sum;
      Cell force;
      std::memcpy(&sum, target, sizeof sum);
      std::memcpy(&force, forces[v] + 4 * q, sizeof force);
      sum -= force;
      std::memcpy(target, &sum, sizeof sum);
    }
}

template <typename Real, int rows>
void subtract_run(const VertexRun &run, const std::uint32_t *cells, const Real *matrix, const Real *x,
                  Real *y) {
  // The sums of a group take at most half of the vector registers.
  constexpr int registers = simd::lanes == 8 ? 16 : 8;
  constexpr int fitting = registers * 8 * simd::lanes / (rows * static_cast<int>(sizeof(Real)));
  constexpr int group = fitting >= 4 ? 4 : fitting >= 2 ? 2 : 1;
  const int solids = run.solids;
  int left = run.vertices;
  for (; left >= group; left -= group, cells += std::ptrdiff_t{group} * solids)
    subtract_group<Real, rows, group>(solids, cells, matrix, x, y);
  for (; left > 0; --left, cells += solids)
    subtract_group<Real, rows, 1>(solids, cells, matrix, x, y);
}

} // namespace

template <typename Real, int lanes>
void subtract_regions(const VertexRun *runs, std::size_t count, const std::uint32_t *cells,
                      const Real *const *matrices, const Real *x, Real *y) {
  for (const VertexRun *run = runs; run < runs + count;
       cells += std::size_t{run->vertices} * run->solids, ++run)
    if (region_rows(run->solids) == 16)
      subtract_run<Real, 16>(*run, cells, matrices[run->region], x, y);
    else
      subtract_run<Real, 32>(*run, cells, matrices[run->region], x, y);
}

template <int lanes>
void multiply_blocks(std::size_t rows, const std::size_t *starts, const std::uint32_t *columns,
                     const float *blocks, float keep, const float *start, float factor, const float *x,
                     float *y) {
  using Piece = Packed<float, piece_width * sizeof(float)>::Type;
  for (std::size_t row = 0; row < rows; ++row) {
    Piece sums[6] = {};
    const std::size_t end = starts != nullptr ? starts[row + 1] : row + 1;
    for (std::size_t b = starts != nullptr ? starts[row] : row; b < end; ++b) {
      const float *values = x + piece_width * (starts != nullptr ? columns[b] : row);
#pragma GCC unroll 6
      for (std::size_t k = 0; k < 6; ++k) {
        Piece column;
        std::memcpy(&column, blocks + piece_block_size * b + 6 * k, sizeof column);
        sums[k] += values[k] * column;
      }
    }
    Piece result;
    std::memcpy(&result, start + piece_width * row, sizeof result);
    result = keep * result + factor * (sums[0] + sums[1] + sums[2] + sums[3] + sums[4] + sums[5]);
    result[6] = result[7] = 0;
    std::memcpy(y + piece_width * row, &result, sizeof result);
  }
}

template <int lanes>
void step_scaled(std::size_t size, float keep, float factor, const float *scales, const float *r, float *d,
                 float *x) {
  for (std::size_t k = 0; k < size; ++k) {
    d[k] = keep * d[k] + factor * scales[k] * r[k];
    x[k] += d[k];
  }
}

template void subtract_regions<float, simd::lanes>(const VertexRun *, std::size_t, const std::uint32_t *,
                                                   const float *const *, const float *, float *);
template void subtract_regions<double, simd::lanes>(const VertexRun *, std::size_t, const std::uint32_t *,
                                                    const double *const *, const double *, double *);
template void multiply_blocks<simd::lanes>(std::size_t, const std::size_t *, const std::uint32_t *,
                                           const float *, float, const float *, float, const float *,
                                           float *);
template void step_scaled<simd::lanes>(std::size_t, float, float, const float *, const float *, float *,
                                       float *);

} // namespace isochor::grid
