#pragma once

#include "isochor/grid/discretization/body.h"
#include "isochor/solver/halo.h"

namespace isochor::grid {

/// The solid cells of this rank and of one ghost layer, numbered piece by piece. A piece is what faces join,
/// of about one stiffness, within a block of the lattice. Vectors on these cells have no entries for void.
class SolidCells {
public:
  /// Values per cell in a vector: the three components, and a zero that aligns them.
  static constexpr int width = 4;

  /// Cells per direction in a block.
  static constexpr int block_size = 4;

  /// Collective. `numbers` receives the position of each solid cell, for the set-up of what builds on them.
  SolidCells(const Body &body, LatticeArray<Id> &numbers);

  const Mesh &mesh() const { return mesh_; }
  const CellSet &set() const { return set_; }
  const Halo &halo() const { return halo_; }

  /// The owned pieces. The cells of each follow each other, and so do the pieces of each block.
  unsigned int pieces() const { return static_cast<unsigned int>(blocks_.size()); }
  unsigned int first_cell(unsigned int piece) const { return starts_[piece]; }
  const Index &block(unsigned int piece) const { return blocks_[piece]; }

  /// Where an owned cell lies in its block: the lexicographic number of its place, and that place.
  std::size_t place_number(std::size_t cell) const { return places_[cell]; }
  Index place(unsigned int cell) const {
    const int code = places_[cell];
    return {code % block_size, code / block_size % block_size, code / (block_size * block_size)};
  }

  /// Copies between the owned solid cells of `field` and `values`, which has room for the ghosts too.
  void gather(const Field &field, AlignedVector<double> &values) const;
  void scatter(const AlignedVector<double> &values, Field &field) const;

private:
  CellSet number_cells(const Body &body, LatticeArray<Id> &numbers);
  void number_block(const Body &body, const Index &block, LatticeArray<Id> &numbers);

  template <typename Visitor>
  void for_each_cell(Visitor &&visit) const;

  const Mesh &mesh_;
  std::vector<unsigned int> starts_{0};
  std::vector<Index> blocks_;
  std::vector<std::uint8_t> places_;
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

} // namespace isochor::grid
