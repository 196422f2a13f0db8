#pragma once

// What first_piece_matrix() and coarsen() both need to build a PieceMatrix.

#include "isochor/grid/solver/pieces/piece_matrix.h"

namespace isochor::grid {

/// An entry of a PieceMatrix, and its joint.
struct Coupling {
  PieceBlock block = PieceBlock::Zero();
  PieceBlock joint = PieceBlock::Zero();

  /// `other` lies between the ends of the two arms.
  void add(const Coupling &other, const Point &row_arm, const Point &column_arm) {
    block += moved(other.block, row_arm, column_arm);
    if (other.joint.trace() > 0) // Most are zero, and moving them would only take time.
      joint += moved(other.joint, row_arm, row_arm);
  }
};

/// One row of blocks while it is summed in double precision.
class RowSum {
public:
  /// Begins the row of `piece`, whose first entry is that on the diagonal.
  void start(unsigned int piece) {
    columns_.assign(1, piece);
    couplings_.assign(1, {});
  }

  Coupling &operator[](unsigned int column) {
    const auto position =
        static_cast<std::size_t>(std::find(columns_.begin(), columns_.end(), column) - columns_.begin());
    if (position == columns_.size()) {
      columns_.push_back(column);
      couplings_.emplace_back();
    }
    return couplings_[position];
  }

  void append_to(PieceMatrix &matrix) const;

private:
  std::vector<unsigned int> columns_;
  std::vector<Coupling> couplings_;
};

/// Numbers the pieces of `matrix`, which has the blocks of the owned ones. `parents` has the piece of each
/// owned member of `members`, and is extended to its ghosts. Collective.
void find_ghost_pieces(const Communicator &comm, const CellSet &members, std::vector<unsigned int> &parents,
                       PieceMatrix &matrix);

} // namespace isochor::grid
