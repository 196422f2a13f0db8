#pragma once

#include "isochor/solver/indefinite_iteration.h"
#include "isochor/triangulation/second_order/hybrid_solver.h"
#include "isochor/triangulation/second_order/plan.h"
#include "isochor/triangulation/second_order/smoothed_stress.h"
#include "isochor/triangulation/second_order/vertex_scheme.h"

namespace isochor::triangulation::second_order {

/// This is the preconditioner of a plan, set up once for any number of loads. Every member is collective.
template <int dim>
class Solver {
public:
  using Inverter = typename VertexScheme<dim>::Inverter;

  /// `matrix` must outlive it. Unless `invert` is empty, it takes the place of the plan's AMG.
  Solver(const MixedOperator<dim> &matrix, Plan plan, Inverter invert = {});

  /// Applies the preconditioner. It takes out of the residual what no solution of a free body can balance.
  void precondition(BlockVector &result, BlockVector &residual) const;

  /// Starts from `solution`. If the plan allows it, an iteration that is slow or fails gives way to a more
  /// robust method. If it has found the `stresses` of the solution on the way, it leaves them there.
  SolverReport solve(const Load<dim> &load, const SolverSettings &settings, BlockVector &solution, Log &log,
                     KnownStress<dim> &stresses);

private:
  void set_up();
  IndefiniteSystem system(const Load<dim> &load, const SolverSettings &settings,
                          KnownStress<dim> &stresses) const;
  FieldNorms norms(const BlockVector &vector, const Load<dim> *load) const;
  FieldNorms scales(const BlockVector &solution, const Load<dim> &load) const;

  const MixedOperator<dim> &matrix_;
  Plan plan_;
  Inverter invert_;
  std::optional<VertexScheme<dim>> scheme_;
  std::optional<HybridSolver<dim>> direct_;
  mutable std::vector<double> nodes_;
};

} // namespace isochor::triangulation::second_order
