#pragma once

#include "isochor/base/log.h"
#include "isochor/scheme/solver_report.h"
#include "isochor/triangulation/load.h"
#include "isochor/triangulation/solver/preconditioner.h"

namespace isochor::triangulation {

/// An operator and its preconditioner, set up once for any number of loads. Every member is collective. The
/// automatic stopping criterion needs an operator with a gauge.
template <int dim>
class LinearSolver {
public:
  LinearSolver(const CondensedOperator<dim> &a, const Plan &plan)
      : a_(a), plan_(plan), preconditioner_(make_preconditioner(a, plan)) {}

  /// Nothing takes over from a user's preconditioner.
  LinearSolver(const CondensedOperator<dim> &a, const Operator &preconditioner)
      : a_(a), preconditioner_(preconditioner) {}

  const CondensedOperator<dim> &system_operator() const { return a_; }
  const Operator &preconditioner() const { return preconditioner_; }

  /// Solves from a zero start, or from `u` if `settings` resume an earlier solve. If the plan allows it, an
  /// iteration that is very slow gives way to a direct solve.
  SolverReport solve(const Load<dim> &load, const SolverSettings &settings, Vector &u, Log &log);

private:
  class System;

  CondensedOperator<dim> a_;
  std::optional<Plan> plan_;
  Operator preconditioner_;
};

/// r = b - A u, without forming and cancelling a load of the size of λ. Collective.
template <int dim>
void find_residual(const CondensedOperator<dim> &a, const Load<dim> &load, const Vector &u, Vector &r);

/// The b of that. Collective.
template <int dim>
Vector load_vector(const CondensedOperator<dim> &a, const Load<dim> &load) {
  const Vector &zeros = a.state().body().unknowns().zeros();
  Vector b(zeros);
  find_residual(a, load, zeros, b);
  return b;
}

} // namespace isochor::triangulation
