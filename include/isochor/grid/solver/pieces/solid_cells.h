#pragma once

#include "isochor/grid/discretization/blocks.h"
#include "isochor/grid/discretization/body.h"
#include "isochor/grid/solver/pieces/piece_kernels.h"
#include "isochor/grid/solver/pieces/rigid_motions.h"
#include "isochor/solver/halo.h"

namespace isochor::grid {

/// The solid cells of this rank and of one ghost layer, numbered piece by piece. The pieces are those of
/// BlockPieces.
///
/// A vector on these cells has `cell_width` values for each, and none for void. It has the owned cells, then
/// those of other ranks, then those that repeat them beyond the sides of a periodic cell, and last the cells
/// outside the box that stand for prescribed displacements.
class SolidCells {
public:
  /// Collective.
  explicit SolidCells(const Body &body);

  const Body &body() const { return body_; }
  const Mesh &mesh() const { return body_.mesh(); }
  const Arms &arms() const { return arms_; }

  /// The owned cells and those of other ranks.
  const CellSet &set() const { return set_; }

  /// The length of a vector, and of its owned part.
  std::size_t values() const { return std::size_t{cell_width} * size_; }
  std::size_t owned_values() const { return std::size_t{cell_width} * set_.owned; }

  /// The number in a vector of a cell that has a place in the body, within one ghost layer.
  Id number(const Index &cell) const { return numbers_[cell]; }

  /// The same for the member of set() that a solid cell is or repeats.
  Id original(const Index &cell) const {
    const Id own = number(cell);
    return own < set_.size() ? own : originals_[own - set_.size()];
  }

  /// Fills in all that follows the owned cells, with zeros for those outside. Collective.
  template <typename Real>
  void update_ghosts(AlignedVector<Real> &values) const;

  /// The owned pieces. The cells of each follow each other, and so do the pieces of each block.
  unsigned int pieces() const { return static_cast<unsigned int>(blocks_.size()); }
  unsigned int first_cell(unsigned int piece) const { return starts_[piece]; }
  const Index &block(unsigned int piece) const { return blocks_[piece]; }

  /// The same for the kernels.
  PieceCells piece_cells() const;

  /// Calls `visit(position of its first value, cell)` for the owned cells.
  template <typename Visitor>
  void for_each_cell(Visitor &&visit) const;

private:
  /// Where an owned cell lies in its block.
  Index place(std::size_t cell) const {
    constexpr int size = cells_per_block;
    const int code = places_[cell];
    return {code % size, code / size % size, code / (size * size)};
  }

  CellSet number_cells();
  void number_block(const Index &block);
  void number_ghosts(CellSet &set);

  const Body &body_;
  Arms arms_;
  SolidArray<Id> numbers_;
  std::vector<unsigned int> starts_{0};
  std::vector<Index> blocks_;
  std::vector<std::uint8_t> places_; ///< as in PieceCells
  std::vector<Id> originals_;        ///< of the cells beyond the sides of a periodic cell
  Id size_ = 0;
  CellSet set_;
  Halo halo_;
};

template <typename Visitor>
void SolidCells::for_each_cell(Visitor &&visit) const {
  for (unsigned int piece = 0; piece < pieces(); ++piece)
    for (std::size_t cell = starts_[piece]; cell < starts_[piece + 1]; ++cell)
      visit(cell_width * cell, block_origin(blocks_[piece]) + place(cell));
}

} // namespace isochor::grid
