#pragma once

#include "isochor/base/log.h"
#include "isochor/grid/discretization/operator.h"
#include "isochor/grid/solver/memory_model.h"
#include "isochor/grid/solver/preconditioner.h"

namespace isochor::grid {

/// The multilevel preconditioner: strided patches, and V-cycles on the spline and checkerboard spaces. It
/// chooses its levels from the grid and the materials, and logs them. See doc/multilevel.md.
std::unique_ptr<Preconditioner> make_multilevel(const RegionTable &regions, const Operator &op,
                                                const MultilevelSize &size, const Log &log);

} // namespace isochor::grid
