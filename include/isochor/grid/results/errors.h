#pragma once

#include "isochor/grid/results/solution.h"

#include <map>

namespace isochor::grid {

/// The relative L² errors of the fields that `exact` knows and that are not zero, by three-point Gauss rules:
/// on subcells for stress and rotation, and on cells for displacement and the divergence of stress.
/// Collective.
std::map<std::string, double> relative_errors(const Solution &solution, const ExactSolution &exact);

} // namespace isochor::grid
