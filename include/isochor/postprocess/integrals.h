#pragma once

#include "isochor/postprocess/results.h"
#include "isochor/postprocess/solution.h"

namespace isochor {

/// Fills in the strain energy and the mean stress and strain, overall and per material. Collective.
void integrate_volume(const Solution &solution, const Problem &problem, RunResult &result);

/// The force, moment and mean displacement of each boundary condition. Collective.
std::vector<BoundaryResult> integrate_boundaries(const Solution &solution, const Problem &problem);

} // namespace isochor
