#pragma once

#include "isochor/grid/discretization/region_table.h"
#include "isochor/problem/case.h"

namespace isochor::grid {

/// What `automatic` stands for on this body, or else the preconditioner of `settings`. The choice depends on
/// the problem alone. Throws InputError if the settings do not suit the body. Collective.
PreconditionerKind choose_method(const RegionTable &regions, const SolverSettings &settings);

} // namespace isochor::grid
