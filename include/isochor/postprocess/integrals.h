#pragma once

#include "isochor/postprocess/results.h"
#include "isochor/scheme/discretization.h"

namespace isochor {

/// Fills in the strain energy and the mean stress and strain, overall and per material. Collective.
void integrate_volume(const DiscreteSolution &solution, const Problem &problem, RunResult &result);

/// Adds the peak of each material to what integrate_volume() has filled in. Collective.
void find_peaks(const DiscreteSolution &solution, const Problem &problem, RunResult &result);

/// The force, moment and mean displacement of each boundary condition. Collective.
std::vector<BoundaryResult> integrate_boundaries(const DiscreteSolution &solution, const Problem &problem);

/// The same for the last solve of a discretization, which need not recover all its fields for that.
std::vector<BoundaryResult> integrate_boundaries(Discretization &discretization, const Problem &problem);

/// Collective.
std::vector<InterfaceResult> integrate_interfaces(const DiscreteSolution &solution, const Problem &problem);

} // namespace isochor
