#pragma once

#include "isochor/base/memory.h"

namespace isochor::triangulation {

/// Rows of a sparse matrix with one dense block for each pair of cells. Cells have their positions in a
/// CellSet, and the row of a void cell is empty.
struct BlockRows {
  int dim = 2;
  std::vector<std::size_t> starts{0}; ///< of each row among the blocks, and the end
  std::vector<unsigned int> columns;  ///< per block
  AlignedVector<double> values;       ///< per block, by rows

  unsigned int size() const { return static_cast<unsigned int>(starts.size() - 1); }
  bool is_empty(unsigned int row) const { return starts[row] == starts[row + 1]; }
  double *block(std::size_t number) { return &values[number * dim * dim]; }
  const double *block(std::size_t number) const { return &values[number * dim * dim]; }
};

} // namespace isochor::triangulation
