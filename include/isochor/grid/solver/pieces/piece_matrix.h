#pragma once

#include "isochor/grid/discretization/region_table.h"
#include "isochor/grid/solver/pieces/solid_cells.h"

namespace isochor::grid {

/// A list of PieceBlock in single precision, as sweep_blocks() reads it.
class BlockArray {
public:
  /// The blocks are zero.
  explicit BlockArray(std::size_t count = 0) : values_(piece_block_size * count + slack) {}

  const float *data() const { return values_.data(); }
  void reserve(std::size_t count) { values_.reserve(piece_block_size * count + slack); }

  PieceBlock operator[](std::size_t number) const {
    return Eigen::Map<const Stored>(&values_[piece_block_size * number]).cast<double>();
  }
  void set(std::size_t number, const PieceBlock &block) {
    Eigen::Map<Stored>(values_.data() + piece_block_size * number) = block.cast<float>();
  }
  void push_back(const PieceBlock &block) {
    const std::size_t number = values_.size() / piece_block_size;
    values_.resize(values_.size() + piece_block_size);
    set(number, block);
  }

private:
  using Stored = Eigen::Matrix<float, 6, 6>;

  /// The kernel loads each column as `piece_width` values, also the last one.
  static constexpr int slack = piece_width - 6;

  AlignedVector<float> values_;
};

/// The Galerkin matrix of the rigid motions of pieces. Each piece lies in a block of the lattice, and the
/// matrix has a PieceBlock for each pair of pieces that touch.
struct PieceMatrix {
  CellSet pieces;
  int block_size = cells_per_block; ///< the width of the lattice's blocks, in cells
  std::vector<Index> blocks;        ///< that of each piece, ghosts included
  std::vector<float> masses;        ///< per owned piece, the sum of the fine diagonal over its cells
  std::vector<float> volumes;       ///< per owned piece, the number of its cells

  /// The diagonal is raised by this fraction of the inertia, which counts where a motion moves no cell.
  double least_inertia = 1e-7;

  std::vector<std::size_t> starts{0}; ///< of each owned row, whose columns ascend
  std::vector<std::size_t> diagonals; ///< the entry of each row that lies on the diagonal
  std::vector<std::uint32_t> columns;
  BlockArray values;

  /// Until the next level is made, the joint that belongs to each entry, about the middle of its row's piece.
  BlockArray joints;

  /// `fraction` of a diagonal of the size that the entry of a piece has if it is held all round. The entry
  /// itself is singular if the piece is a mechanism, or if a rotation moves none of its cells.
  PieceVector inertia(unsigned int piece, double fraction) const {
    // What holds a piece grows like its surface, and so like its mass over its width.
    const float width = std::max(1.0F, std::cbrt(volumes[piece]) / cells_per_block);
    return fraction * masses[piece] / width * squared_reach(block_size);
  }
};

/// The matrix of the pieces of `cells`, divided by `unit`. `diagonal` has the size of that of the fine
/// matrix. Collective.
PieceMatrix first_piece_matrix(const RegionTable &regions, const SolidCells &cells, double unit,
                               const AlignedVector<float> &diagonal);

/// Joins the pieces that hold on to each other within blocks twice as wide, and returns the matrix of the
/// result. `parents` receives the new piece of each owned one. Collective.
PieceMatrix coarsen(const Communicator &comm, const PieceMatrix &fine, const Arms &arms,
                    std::vector<unsigned int> &parents);

} // namespace isochor::grid
