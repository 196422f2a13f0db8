#pragma once

#include "isochor/grid/discretization/region_table.h"
#include "isochor/problem/case.h"

namespace isochor::grid {

/// Whether the shape of the materials makes `multilevel` slower than `pieces`. Collective.
bool defeats_splines(const RegionTable &regions);

/// What `automatic` stands for on this body, or else the preconditioner of `settings`. The choice depends on
/// the problem alone. Throws InputError if the settings do not suit the body. Collective.
PreconditionerKind choose_method(const RegionTable &regions, const SolverSettings &settings);

} // namespace isochor::grid
