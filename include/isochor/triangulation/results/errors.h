#pragma once

#include "isochor/triangulation/results/solution.h"

namespace isochor::triangulation {

/// The relative L² errors of the fields that `exact` knows and that are not zero, by three-point Gauss rules:
/// on subcells for stress and rotation, and on cells for displacement and the divergence of stress.
/// Collective.
template <int dim>
std::map<std::string, double> relative_errors(const Solution<dim> &solution, const ExactSolution &exact);

} // namespace isochor::triangulation
