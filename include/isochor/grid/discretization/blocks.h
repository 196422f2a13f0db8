#pragma once

#include "isochor/base/geometry.h"

namespace isochor::grid {

/// The width of the blocks that the preconditioner `pieces` cuts into its first pieces.
constexpr int cells_per_block = 4;

/// The block that holds `cell`, if the lattice is cut into blocks that are `size` cells wide.
inline Index block_of(const Index &cell, int size = cells_per_block) {
  return {cell[0] / size, cell[1] / size, cell[2] / size};
}

/// The first cell of a block.
inline Index block_origin(const Index &block, int size = cells_per_block) {
  return {size * block[0], size * block[1], size * block[2]};
}

/// The blocks that hold any of `cells`.
inline Box blocks_of(const Box &cells, int size = cells_per_block) {
  const Index one{1, 1, 1};
  return cells.empty() ? Box{} : Box{block_of(cells.lower, size), block_of(cells.upper - one, size) + one};
}

/// Those of `cells` that lie in `block`.
inline Box cells_in_block(const Box &cells, const Index &block, int size = cells_per_block) {
  return cells.intersection({block_origin(block, size), block_origin(block + Index{1, 1, 1}, size)});
}

} // namespace isochor::grid
