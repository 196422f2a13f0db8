#pragma once

#include "isochor/grid/mesh/exchange.h"

namespace isochor::grid {

/// How a vector on a lattice is spread over the ranks. Each has one box, which may be empty.
struct Layout {
  Communicator comm;
  int dim = 2;
  Box lattice;
  std::vector<Box> boxes; ///< per rank
  int components = 1;
  Index ghost{};
  Index period{}; ///< the extents of the lattice in the directions in which it repeats, and else zeros

  const Box &owned() const { return boxes[comm.rank()]; }
  FieldShape field_shape() const { return {owned(), ghost, components}; }
  Field make_field() const { return Field(field_shape()); }

  /// The part of `box` in which there are nodes: all of it if the lattice repeats.
  Box clipped(const Box &box) const { return period == Index{} ? box.intersection(lattice) : box; }

  /// Each rank's box with more layers, where there are nodes.
  std::vector<Box> grown_boxes(const Index &layers) const;

  /// Fills `layers` of ghosts from their owners.
  Exchange ghost_update(const Index &layers) const { return {comm, boxes, grown_boxes(layers), period}; }

  double dot(const Field &a, const Field &b) const { return comm.sum(a.local_dot(b)); }
};

/// The number of blocks per direction that uses the most of `ranks`, with no block thinner than `thickness`
/// in a direction that is cut, and then has the least surface. Cuts across z are preferred: they keep the
/// rows long and need the fewest messages in a sweep.
Index choose_blocks(const Box &lattice, int ranks, const Index &thickness);

/// Cuts `lattice` evenly into `blocks` and deals them out in lexicographic order, spread over `rank_order`.
std::vector<Box> deal_blocks(const Box &lattice, const Index &blocks, const std::vector<int> &rank_order);

} // namespace isochor::grid
