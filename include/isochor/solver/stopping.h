#pragma once

#include "isochor/base/log.h"
#include "isochor/discretization/matrix_free_operator.h"
#include "isochor/problem/case.h"
#include "isochor/solver/conjugate_gradient.h"
#include "isochor/solver/solver_report.h"

namespace isochor {

/// A solve in progress. The residual of `cg` is that of `u`.
struct Iteration {
  ConjugateGradient &cg;
  const MatrixFreeOperator &op;
  const Load &load;
  Field &u;
  const SolverSettings &settings;
  Log &log;

  /// Takes a step, or else returns false and says why in `report`, with what was `reached`.
  bool advance(SolverReport &report, const std::string &reached) const;
};

/// Iterates until ‖r‖ / ‖b‖ or √(rᵀBr / bᵀBb), for the residual that the recurrence carries, is small.
SolverReport iterate_to_residual(const Iteration &iteration);

/// Iterates until the errors of displacement and stress are small next to the solution itself.
SolverReport iterate_to_accuracy(const Iteration &iteration);

} // namespace isochor
