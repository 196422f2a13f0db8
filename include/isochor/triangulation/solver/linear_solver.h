#pragma once

#include "isochor/base/log.h"
#include "isochor/solver/solver_report.h"
#include "isochor/triangulation/load.h"
#include "isochor/triangulation/solver/preconditioner.h"

namespace isochor::triangulation {

/// The operator and the preconditioner of a plan, set up once for any number of loads. Every member is
/// collective, and the regions and the problem must outlive the object.
template <int dim>
class LinearSolver {
public:
  LinearSolver(const Regions<dim> &regions, const Problem &problem, Plan plan, SolverSettings settings);

  const Operator &system_operator() const { return operator_; }
  const Operator &preconditioner() const { return preconditioner_; }

  void set_tolerance(double tolerance) { settings_.tolerance = tolerance; }

  /// r = b - A u
  void residual(const Load<dim> &load, const Vector &u, Vector &r) const;

  /// Solves from a zero start, or from `u` if it has `resumed` an earlier solve. If the plan allows it, an
  /// iteration that is very slow gives way to a direct solve.
  SolverReport solve(const Load<dim> &load, Vector &u, Log &log,
                     const std::optional<SolveScales> &resumed = {});

private:
  class System;

  /// D u, and unless `load` is null what its boundary data adds.
  Vector volume_changes(const Load<dim> *load, const Vector &u) const;

  const Regions<dim> &regions_;
  const Problem &problem_;
  Plan plan_;
  SolverSettings settings_;
  StressGauge gauge_;
  Assembly assembly_;
  Operator operator_;
  Operator preconditioner_;
};

} // namespace isochor::triangulation
