#pragma once

#include <cstddef>
#include <cstdint>

namespace isochor::grid {

/// Values per cell in a vector: the three components, and a zero that aligns them.
constexpr int cell_width = 4;

/// Values per piece in a vector: a translation, a rotation and two zeros.
constexpr int piece_width = 8;

/// A 6 x 6 block between two pieces is stored by its columns.
constexpr int piece_block_size = 36;

/// The blocks from `begins` to `ends` in each row of a matrix.
struct BlockRows {
  std::size_t count;
  const std::size_t *begins;
  const std::size_t *ends;
  const std::uint32_t *columns;
  const float *blocks;
};

enum class Sweep { forward, backward };

/// Row by row, r -= A x. Unless `inverses` is null, x then gains that row's block of them times r, which
/// makes this a sweep of Gauss and Seidel or a triangular solve.
template <int lanes>
void sweep_blocks(const BlockRows &rows, Sweep sweep, const float *inverses, float *r, float *x);

/// One step of Chebyshev's iteration on `size` values: d = `keep` d + `factor` `scales` r, and x += d. Null
/// `scales` are ones, and the `first` step takes d and x to be zero.
template <int lanes>
void step_scaled(std::size_t size, bool first, float keep, float factor, const float *scales, const float *r,
                 float *d, float *x);

/// The cells of each piece, as SolidCells has them, and the steps to them from the middles of their blocks.
struct PieceCells {
  static constexpr int block_size = 4; ///< SolidCells checks that this is `cells_per_block`

  std::size_t pieces;
  const unsigned int *starts;
  const int *blocks;          ///< three indices for each piece
  const std::uint8_t *places; ///< of each cell in its block, in lexicographic order
  const float *arms[3];       ///< per direction, by the index of the cell
};

/// The resultant force and moment on each piece.
template <int lanes>
void sum_on_pieces(const PieceCells &cells, const float *forces, float *resultants);

/// Sets `change` to the displacement under the rigid motion of each piece, and adds it to `sum`.
template <int lanes>
void move_with_pieces(const PieceCells &cells, const float *motions, float *change, float *sum);

} // namespace isochor::grid
