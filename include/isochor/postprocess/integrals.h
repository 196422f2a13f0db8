#pragma once

// Every function here is collective.

#include "isochor/postprocess/results.h"
#include "isochor/scheme/discretization.h"

namespace isochor {

/// Fills in the energy, the means, the materials and the pores of `result`.
void integrate_volume(const DiscreteSolution &solution, const Problem &problem, RunResult &result);

double integrate_mass(const DiscreteBody &body, const Problem &problem);

/// Returns the force, the moment and the mean displacement of each boundary condition. An overlap passes its
/// area on to all its terms, and its force to the first.
std::vector<BoundaryResult> integrate_boundaries(const DiscreteSolution &solution, const Problem &problem);

/// The same for the last solve of a discretization, which need not recover all its fields for that.
std::vector<BoundaryResult> integrate_boundaries(Discretization &discretization, const Problem &problem);

/// Moves the loads that are added on overlaps from the force of the first term to the forces of their own
/// conditions.
void separate_added_loads(std::vector<BoundaryResult> &results, const Problem &problem,
                          const DiscreteBody &body);

std::vector<InterfaceResult> integrate_interfaces(const DiscreteSolution &solution, const Problem &problem);

SectionResult integrate_section(const DiscreteSolution &solution, const Problem &problem,
                                const InnerSurface &surface);

} // namespace isochor
