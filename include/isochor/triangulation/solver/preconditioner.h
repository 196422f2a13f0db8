#pragma once

#include "isochor/triangulation/solver/condensed_operator.h"
#include "isochor/triangulation/solver/plan.h"

namespace isochor::triangulation {

/// A cycle of smoothed aggregation for a matrix on the cells of `body`. Collective.
template <int dim>
Operator amg_for(const std::shared_ptr<Matrix> &matrix, const Body<dim> &body,
                 AmgSmoother smoother = AmgSmoother::chebyshev);

/// Collective.
template <int dim>
MeshFacts mesh_facts(const Regions<dim> &regions, const Problem &problem);

/// The symmetric positive definite preconditioner that `plan` describes, from the installed parts.
/// Collective.
template <int dim>
Operator make_preconditioner(const CondensedOperator<dim> &a, const Plan &plan);

} // namespace isochor::triangulation
