#pragma once

#include "isochor/base/log.h"
#include "isochor/grid/discretization/matrix_free_operator.h"
#include "isochor/grid/solver/pieces/piece_solver.h"
#include "isochor/problem/case.h"
#include "isochor/solver/solver_report.h"

namespace isochor::grid {

/// The operator and the preconditioner that the settings ask for, set up once for any number of loads.
class LinearSolver : public Preconditioner {
public:
  /// Throws InputError if the settings do not suit the body.
  static void check(const RegionTable &regions, const SolverSettings &settings);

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
  bool is_automatic_ = false; ///< whether the user has left the choice of the method open
  MatrixFreeOperator matrix_free_;
  std::unique_ptr<const Operator> assembled_;
  std::unique_ptr<Preconditioner> preconditioner_;
  const PieceSolver *pieces_ = nullptr; ///< the preconditioner, if it is this one, which has its own vectors
};

} // namespace isochor::grid
