#pragma once

#include "isochor/base/log.h"
#include "isochor/problem/case.h"
#include "isochor/solver/linear_system.h"
#include "isochor/solver/solver_report.h"

namespace isochor {

/// Solves `system` by CG from its zero start, until the stopping criterion of `settings` is met.
///
/// `residual` and `energy` ask that ‖r‖ / ‖b‖ or √(rᵀBr / bᵀBb) is small, for the residual that the
/// recurrence carries. `automatic` asks that the errors of displacement and stress are small next to the
/// solution.
SolverReport iterate(LinearSystem &system, const SolverSettings &settings, const Log &log);

/// Solves by `attempt`. If that is very slow under the automatic criterion, it calls `factor`, which is to
/// make the preconditioner a direct solve, and starts again with a warning.
SolverReport iterate_or_factor(const SolverSettings &settings, Log &log,
                               const std::function<SolverReport(const SolverSettings &)> &attempt,
                               const std::function<void()> &factor);

} // namespace isochor
