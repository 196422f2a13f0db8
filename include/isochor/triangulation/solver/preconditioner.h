#pragma once

#include "isochor/triangulation/assembler.h"
#include "isochor/triangulation/solver/plan.h"

namespace isochor::triangulation {

/// A cycle of smoothed aggregation for a matrix on the cells of `body`. Collective.
template <int dim>
Operator amg_for(const std::shared_ptr<Matrix> &matrix, const Body<dim> &body,
                 AmgSmoother smoother = AmgSmoother::chebyshev);

/// Collective.
template <int dim>
MeshFacts mesh_facts(const Body<dim> &body, const Problem &problem);

/// The symmetric positive definite preconditioner that `plan` describes. It takes over the rows of
/// `assembly.sum`, and keeps what else it needs alive but for the unknowns of the body. Collective.
template <int dim>
Operator make_preconditioner(const Regions<dim> &regions, const Problem &problem, const Plan &plan,
                             Assembly &assembly);

} // namespace isochor::triangulation
