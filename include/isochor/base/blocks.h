#pragma once

#include "isochor/base/geometry.h"

namespace isochor {

/// Returns the block that holds `cell`, if the lattice is cut into blocks that are `size` cells wide.
inline Index block_of(const Index &cell, int size) {
  return {cell[0] / size, cell[1] / size, cell[2] / size};
}

/// Returns the blocks that hold any of `cells`.
inline Box blocks_of(const Box &cells, int size) {
  const Index one{1, 1, 1};
  return cells.empty() ? Box{} : Box{block_of(cells.lower, size), block_of(cells.upper - one, size) + one};
}

} // namespace isochor
