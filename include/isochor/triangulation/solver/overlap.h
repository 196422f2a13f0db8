#pragma once

#include "isochor/solver/halo.h"
#include "isochor/triangulation/block_rows.h"

namespace isochor::triangulation {

/// The rows of a matrix for this rank's cells and for some layers of cells around them. Patches reach further
/// than the ghost layer of p4est, so the rows are imported from their owners.
struct Overlap {
  /// `owned_rows` has its columns in `known`. Collective.
  Overlap(const Communicator &comm, const CellSet &known, BlockRows owned_rows, int layers);

  /// Appends to the distinct cells of `patch` those that share a vertex with one of them.
  void grow(std::vector<unsigned int> &patch) const;

  /// The rank that owns a cell.
  int owner(CellNumber cell) const;

  std::vector<double> firsts; ///< per rank, the number of its first cell
  CellSet cells;              ///< one layer more than has rows
  BlockRows rows;             ///< empty in that last layer
};

} // namespace isochor::triangulation
