#include "isochor/triangulation/second_order/plan.h"

#include "isochor/solver/size_limits.h"
#include "isochor/triangulation/second_order/hybrid_solver.h"

namespace isochor::triangulation::second_order {

std::string Plan::describe() const {
  return (is_direct ? "direct" : "the condensed first-order scheme, with amg") +
         (reason.empty() ? "" : ", since " + reason);
}

double least_memory(const Problem &problem, double cells, int ranks) {
  return ranks * process_bytes + cells * (problem.dim == 2 ? 3000 : 13000);
}

template <int dim>
Plan make_plan(const Geometry<dim> &geometry, const SolverSettings &settings) {
  Plan plan;
  if (getenv("DBG"))
    HybridSolver<dim>::predict(geometry.body());
  plan.is_direct = settings.preconditioner == PreconditionerKind::direct ||
                   (dim == 2 && settings.preconditioner != PreconditionerKind::amg);
  return plan;
}

template Plan make_plan(const Geometry<2> &, const SolverSettings &);
template Plan make_plan(const Geometry<3> &, const SolverSettings &);

} // namespace isochor::triangulation::second_order
