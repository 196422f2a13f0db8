#pragma once

#include "isochor/base/communicator.h"
#include "isochor/base/geometry.h"

namespace isochor::grid {

/// The rank of each block, in lexicographic order, when p4est partitions a distributed triangulation that has
/// one cell for each block. There must be as many blocks as ranks.
std::vector<int> block_owners(const Communicator &comm, int dim, const Index &blocks);

} // namespace isochor::grid
