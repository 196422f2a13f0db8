#pragma once

#include <cstddef>
#include <cstdint>

namespace isochor::grid {

/// Vertices that have the same region.
struct VertexRun {
  std::uint32_t region;
  std::uint32_t vertices : 28;
  std::uint32_t solids : 4; ///< the number of solid cells at each of them
};

/// The rows of a region's matrix: four for each solid cell, and room for either four or eight cells.
static constexpr int region_rows(int solids) {
  return solids <= 4 ? 16 : 32;
}

/// y -= K_a x for the vertices of `runs`. `cells` lists the solid cells of one vertex after the other. The
/// matrix of a region has three columns for each of them, and vectors have four values for each cell.
template <typename Real, int lanes>
void subtract_regions(const VertexRun *runs, std::size_t count, const std::uint32_t *cells,
                      const Real *const *matrices, const Real *x, Real *y);

/// Values per piece in a vector: a translation, a rotation and two zeros.
constexpr int piece_width = 8;

/// A block between two pieces is stored by its six columns. A product reads two values beyond it.
constexpr int piece_block_size = 36;

/// y = `keep` start + `factor` A x for `rows` rows of blocks. If `starts` is null, A is block diagonal. `y`
/// may be `start`.
template <int lanes>
void multiply_blocks(std::size_t rows, const std::size_t *starts, const std::uint32_t *columns,
                     const float *blocks, float keep, const float *start, float factor, const float *x,
                     float *y);

/// One step of Chebyshev's iteration on `size` values: d = `keep` d + `factor` `scales` r, and x += d.
template <int lanes>
void step_scaled(std::size_t size, float keep, float factor, const float *scales, const float *r, float *d,
                 float *x);

} // namespace isochor::grid
