#pragma once

#include "isochor/grid/discretization/region_table.h"
#include "isochor/problem/case.h"

namespace isochor::grid {

/// The regions of a simpler material, from which the preconditioner `method` is built while CG works on the
/// true ones. It is null if the true ones will do. Collective.
///
/// All preconditioners are for isotropic cells, so an anisotropic cell gives way to the nearest isotropic
/// one. `pieces` keeps a matrix for each distinct region, so many different moduli are rounded to a few for
/// it. Either change multiplies the condition number by at most the ratio between the two materials.
std::unique_ptr<RegionTable> make_stand_in(const RegionTable &regions, PreconditionerKind method);

} // namespace isochor::grid
