#pragma once

#include "isochor/grid/mesh/exchange.h"

namespace isochor::grid {

/// How a vector on a lattice is spread over the ranks. The boxes form a tensor-product grid of blocks; a
/// rank without a block has an empty box.
struct Layout {
  Communicator comm;
  int dim = 2;
  Box lattice;
  std::vector<Box> boxes; ///< per rank
  int components = 1;
  Index ghost{};

  const Box &owned() const { return boxes[comm.rank()]; }
  FieldShape field_shape() const { return {owned(), ghost, components}; }
  Field make_field() const { return Field(field_shape()); }

  /// Each rank's box with more layers, within the lattice.
  std::vector<Box> grown_boxes(const Index &layers) const;

  /// Fills `layers` of ghosts from their owners.
  Exchange ghost_update(const Index &layers) const { return {comm, boxes, grown_boxes(layers)}; }

  double dot(const Field &a, const Field &b) const { return comm.sum(a.local_dot(b)); }
};

/// The number of blocks per direction that uses the most of `ranks`, with no block thinner than `thickness`
/// in a direction that is cut, and then has the least surface. Cuts across z are preferred: they keep the
/// rows long and need the fewest messages in a sweep.
Index choose_blocks(const Box &lattice, int ranks, const Index &thickness);

/// Cuts `lattice` evenly into `blocks` and deals them out in lexicographic order, spread over `rank_order`.
std::vector<Box> deal_blocks(const Box &lattice, const Index &blocks, const std::vector<int> &rank_order);

} // namespace isochor::grid
