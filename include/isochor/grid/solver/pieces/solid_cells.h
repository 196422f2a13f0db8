#pragma once

#include "isochor/grid/discretization/body.h"
#include "isochor/grid/solver/pieces/piece_kernels.h"
#include "isochor/solver/halo.h"

namespace isochor::grid {

/// The solid cells of this rank and of one ghost layer, numbered piece by piece. A piece is what faces join,
/// of about one stiffness, within a block of the lattice.
///
/// A vector on these cells has no entries for void. It has the owned cells, then those of other ranks, then
/// those that repeat them beyond the sides of a periodic cell, and last the cells outside the box that stand
/// for prescribed displacements.
class SolidCells {
public:
  /// Values per cell in a vector: the three components, and a zero that aligns them.
  static constexpr int width = 4;

  /// Cells per direction in a block.
  static constexpr int block_size = cells_per_block;

  /// Collective.
  explicit SolidCells(const Body &body);

  const Body &body() const { return body_; }
  const Mesh &mesh() const { return body_.mesh(); }

  /// The owned cells and those of other ranks.
  const CellSet &set() const { return set_; }

  /// The length of a vector, and of its owned part.
  std::size_t values() const { return std::size_t{width} * size_; }
  std::size_t owned_values() const { return std::size_t{width} * set_.owned; }

  /// The position in a vector of a cell that has a place in the body, within one ghost layer.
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

  /// Where an owned cell lies in its block.
  Index place(std::size_t cell) const {
    const unsigned int code = places_[cell];
    return {static_cast<int>(code % block_size), static_cast<int>(code / block_size % block_size),
            static_cast<int>(code / (block_size * block_size))};
  }

  // The arrays behind those, for the kernels.
  const unsigned int *piece_starts() const { return starts_.data(); }
  const int *block_indices() const { return blocks_.empty() ? nullptr : blocks_.front().data(); }
  const std::uint8_t *places() const { return places_.data(); }

  /// Calls `visit(position of its first value, cell)` for the owned cells.
  template <typename Visitor>
  void for_each_cell(Visitor &&visit) const;

private:
  CellSet number_cells();
  void number_block(const Index &block);
  void number_ghosts(CellSet &set);

  const Body &body_;
  SolidArray<Id> numbers_;
  std::vector<unsigned int> starts_{0};
  std::vector<Index> blocks_;
  std::vector<std::uint8_t> places_;
  std::vector<Id> originals_; ///< of the cells beyond the sides of a periodic cell
  Id size_ = 0;
  CellSet set_;
  Halo halo_;
};

/// The first cell of a block.
inline Index block_origin(const Index &block) {
  constexpr int size = SolidCells::block_size;
  return {size * block[0], size * block[1], size * block[2]};
}

/// The block of a cell of the lattice.
inline Index block_of(const Index &cell) {
  constexpr int size = SolidCells::block_size;
  return {cell[0] / size, cell[1] / size, cell[2] / size};
}

template <typename Visitor>
void SolidCells::for_each_cell(Visitor &&visit) const {
  for (unsigned int piece = 0; piece < pieces(); ++piece)
    for (std::size_t cell = starts_[piece]; cell < starts_[piece + 1]; ++cell)
      visit(width * cell, block_origin(blocks_[piece]) + place(cell));
}

} // namespace isochor::grid
