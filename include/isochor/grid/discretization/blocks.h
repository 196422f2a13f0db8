#pragma once

#include "isochor/base/blocks.h"

namespace isochor::grid {

/// The width of the blocks that the preconditioner `pieces` cuts into its first pieces.
constexpr int cells_per_block = 4;

using isochor::block_of;
using isochor::blocks_of;

/// Returns the block of that width which holds `cell`.
inline Index block_of(const Index &cell) {
  return block_of(cell, cells_per_block);
}

/// The first cell of a block.
inline Index block_origin(const Index &block, int size = cells_per_block) {
  return {size * block[0], size * block[1], size * block[2]};
}

/// Returns the blocks of that width which hold any of `cells`.
inline Box blocks_of(const Box &cells) {
  return blocks_of(cells, cells_per_block);
}

/// Those of `cells` that lie in `block`.
inline Box cells_in_block(const Box &cells, const Index &block, int size = cells_per_block) {
  return cells.intersection({block_origin(block, size), block_origin(block + Index{1, 1, 1}, size)});
}

} // namespace isochor::grid
