#pragma once

#include "isochor/grid/discretization/matrix_free_operator.h"
#include "isochor/grid/solver/method.h"
#include "isochor/grid/solver/method_choice.h"
#include "isochor/solver/fallback.h"

namespace isochor::grid {

/// A LinearSolver holds the operator and the method for a body, set up once for any number of loads. Every
/// member is collective.
class LinearSolver : public Preconditioner {
public:
  /// `kind` is what choose_method() makes of `settings`.
  LinearSolver(const RegionTable &regions, SolverSettings settings, PreconditionerKind kind, const Log &log);

  /// Returns the operator on fields. It is built on the first call, since `pieces` has an operator of its
  /// own.
  const Operator &system_operator() const;

  /// Applies the preconditioner, which leaves void cells at zero.
  void apply(const Field &b, Field &x) const override { method_->apply(b, x); }

  /// Solves for `load`, and leaves the displacement with two current ghost layers. Under the automatic
  /// criterion a method that fails or is very slow gives way to another, which then stays for later loads.
  SolverReport solve(const Load &load, const SolverSettings &settings, Iterate &result, Log &log);

private:
  void set_up(PreconditionerKind kind, const Log &log);
  std::unique_ptr<Preconditioner> make_preconditioner(const Log &log);
  std::optional<Successor> successor(const Load &load, const Log &log);

  const RegionTable &regions_;
  SolverSettings settings_;
  PreconditionerKind kind_;
  std::vector<Fallback> fallbacks_; ///< the fallbacks that have not been used yet
  mutable std::optional<MatrixFreeOperator> matrix_free_;
  mutable std::unique_ptr<const Operator> assembled_;
  std::unique_ptr<RegionTable> stand_in_;
  std::optional<MatrixFreeOperator> stand_in_operator_;
  std::unique_ptr<Method> method_;
};

} // namespace isochor::grid
