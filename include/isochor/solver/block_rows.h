#pragma once

#include "isochor/base/memory.h"
#include "isochor/solver/halo.h"

namespace isochor {

/// Rows of a sparse matrix with one dense block for each pair of cells. A cell stands for any `dim` unknowns
/// that have the same neighbours, and is known by its position in a CellSet. The row of a void cell is empty.
struct BlockRows {
  int dim = 2;
  std::vector<std::size_t> starts{0}; ///< of each row among the `columns`, and the end
  std::vector<unsigned int> columns;

  /// The blocks of each row follow each other from this place in `values`. Equal rows may share theirs.
  std::vector<std::size_t> places;
  AlignedVector<double> values; ///< each block by rows

  unsigned int size() const { return static_cast<unsigned int>(starts.size() - 1); }
  std::size_t length(unsigned int row) const { return starts[row + 1] - starts[row]; }
  bool is_empty(unsigned int row) const { return length(row) == 0; }
  const unsigned int *begin(unsigned int row) const { return columns.data() + starts[row]; }
  const unsigned int *end(unsigned int row) const { return columns.data() + starts[row + 1]; }
  double *blocks(unsigned int row) { return values.data() + places[row]; }
  const double *blocks(unsigned int row) const { return values.data() + places[row]; }

  /// Returns for each row whether another one shares its values.
  std::vector<bool> find_shared() const;
};

/// The rows of a matrix for this rank's cells and for some cells around them. Patches reach further than the
/// ghost layer of p4est, so the rows are imported from their owners.
struct Overlap {
  /// `owned_rows` has its columns in `known`. It imports the rows of so many `layers` of cells, and those of
  /// the `wanted` ones. Collective.
  Overlap(const Communicator &comm, const CellSet &known, BlockRows owned_rows, int layers,
          const std::vector<CellNumber> &wanted = {});

  /// Returns the rank that owns a cell.
  int owner(CellNumber cell) const;

  std::vector<double> firsts; ///< per rank, the number of its first cell
  CellSet cells;              ///< with all columns of the rows
  BlockRows rows;             ///< empty for the cells that are only columns
};

} // namespace isochor
