#pragma once

#include "isochor/base/vectors.h"
#include "isochor/grid/solver/pieces/solid_operator.h"

namespace isochor::grid {

/// A block of the Galerkin matrix, between the rigid motions of two pieces.
using PieceBlock = Eigen::Matrix<double, 6, 6>;

/// The Galerkin matrix of the rigid motions of pieces. A piece moves by a translation and by a rotation about
/// the middle of its block, with lengths counted in mean widths of a cell.
struct PieceMatrix {
  CellSet pieces;
  int block_size = SolidCells::block_size; ///< in cells
  std::vector<Index> blocks;               ///< per piece, ghosts included
  std::vector<float> masses;               ///< per owned piece, the sum of the fine diagonal over its cells
  std::vector<float> volumes;              ///< per owned piece, the number of its cells

  std::vector<std::size_t> starts{0}; ///< of each owned row; its first block is the diagonal one
  std::vector<std::uint32_t> columns;
  AlignedVector<float> values;

  PieceBlock block(std::size_t number) const {
    return Eigen::Map<const Eigen::Matrix<float, 6, 6>>(&values[piece_block_size * number]).cast<double>();
  }

  /// `fraction` of a diagonal of the size that the block of a piece has if it is held all round. The block
  /// itself is singular if the piece is a mechanism, or if a rotation moves none of its cells.
  Eigen::Matrix<double, 6, 1> inertia(unsigned int piece, double fraction) const;
};

/// The widths of a cell over their geometric mean.
Point cell_shape(const Mesh &mesh);

/// The step from the middle of a block to the middle of its part at `place`, if it has `parts` of them in
/// each direction and each is `size` cells wide.
inline Point arm_in_block(const Index &place, int parts, int size, const Point &shape) {
  Point arm;
  for (int j = 0; j < 3; ++j)
    arm[j] = size * (place[j] - (parts - 1) / 2.0) * shape[j];
  return arm;
}

/// The matrix of the pieces of `cells`. Collective.
PieceMatrix first_piece_matrix(const RegionTable &regions, const SolidCells &cells,
                               const LatticeArray<Id> &numbers, const SolidOperator &op);

/// Joins the pieces that hold on to each other within blocks twice as wide, and returns the matrix of the
/// result. `parents` receives the new piece of each owned one. Collective.
PieceMatrix coarsen(const Communicator &comm, const PieceMatrix &fine, const Point &shape,
                    std::vector<unsigned int> &parents);

} // namespace isochor::grid
