#pragma once

#include "isochor/base/log.h"
#include "isochor/grid/discretization/matrix_free_operator.h"
#include "isochor/grid/solver/preconditioner.h"
#include "isochor/problem/case.h"
#include "isochor/solver/solver_report.h"

namespace isochor::grid {

/// The operator and the preconditioner that the settings ask for, set up once for any number of loads.
class LinearSolver : public Preconditioner {
public:
  /// Throws InputError if the settings do not suit the body.
  static void check(const Body &body, const SolverSettings &settings);

  LinearSolver(const RegionTable &regions, SolverSettings settings, const Log &log);

  const Operator &system_operator() const { return assembled_ ? *assembled_ : matrix_free_; }

  /// The preconditioner; it leaves void cells at zero.
  void apply(const Field &b, Field &x) const override;

  /// Solves from a zero start, and leaves `u` with current ghosts. Under the automatic criterion a multilevel
  /// iteration that is very slow gives way to a direct solve, if that is small enough.
  SolverReport solve(const Load &load, Field &u, Log &log);

private:
  bool can_fall_back() const;

  SolverSettings settings_;
  MatrixFreeOperator matrix_free_;
  std::unique_ptr<const Operator> assembled_;
  std::unique_ptr<Preconditioner> preconditioner_;
};

} // namespace isochor::grid
