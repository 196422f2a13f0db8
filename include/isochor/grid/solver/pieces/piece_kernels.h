#pragma once

#include <cstddef>
#include <cstdint>

namespace isochor::grid {

/// Per direction, in a block of the first coarse level.
constexpr int cells_per_block = 4;

/// Vertices that have the same region.
struct VertexRun {
  std::uint32_t region;
  std::uint32_t vertices : 28;
  std::uint32_t members : 4; ///< the number of cells that the region's matrix has at each of them
};

/// `cells` lists the members of one vertex after the other, in the order of the runs.
struct VertexList {
  const VertexRun *runs;
  std::size_t count;
  const std::uint32_t *cells;
};

/// The rows of a region's matrix: four for each member, and room for either four or eight members.
static constexpr int region_rows(int members) {
  return members <= 4 ? 16 : 32;
}

/// y += factor K_a x for all `vertices`. The matrix of a region has three columns for each member, and
/// vectors have four values for each cell.
template <typename Real, int lanes>
void add_regions(const VertexList &vertices, const Real *const *matrices, Real factor, const Real *x,
                 Real *y);

/// The size of the entries of K_a x over all vertices.
struct ForceSums {
  double largest_square = 0;
  double squares = 0;
};

template <int lanes>
ForceSums measure_regions(const VertexList &vertices, const double *const *matrices, const double *x);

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

/// One step of Chebyshev's iteration on `size` values: d = `keep` d + `factor` `scales` r, and x += d. Null
/// `scales` are ones, and the `first` step takes d and x to be zero.
template <int lanes>
void step_scaled(std::size_t size, bool first, float keep, float factor, const float *scales, const float *r,
                 float *d, float *x);

/// The cells of each piece, as SolidCells has them, and the steps to them from the middles of their blocks.
struct PieceCells {
  std::size_t pieces;
  const unsigned int *starts;
  const int *blocks; ///< three indices for each piece
  const std::uint8_t *places;
  const float *arms[3]; ///< per direction, by the index of the cell
};

/// The resultant force and moment on each piece.
template <int lanes>
void sum_on_pieces(const PieceCells &cells, const float *forces, float *resultants);

/// Sets `change` to the displacement under the rigid motion of each piece, and adds it to `sum`.
template <int lanes>
void move_with_pieces(const PieceCells &cells, const float *motions, float *change, float *sum);

} // namespace isochor::grid
