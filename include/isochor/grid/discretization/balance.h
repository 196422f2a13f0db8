#pragma once

#include "isochor/grid/mesh/mesh.h"
#include "isochor/problem/problem.h"

namespace isochor::grid {

/// Moves the cuts between the ranks so that each gets about the same share of the solid of `problem`. Nothing
/// may have been built on `mesh` yet. Collective.
void balance_solid(Mesh &mesh, const Problem &problem);

} // namespace isochor::grid
