#pragma once

#include "isochor/base/log.h"
#include "isochor/scheme/solver_report.h"
#include "isochor/solver/mechanics.h"

namespace isochor {

/// These are the default tolerance of the automatic criterion, and the factor by which the error of the
/// stress may exceed it.
inline constexpr double automatic_tolerance = 1e-6;
inline constexpr double stress_allowance = 100;

/// Solves `system` by CG from the solution that it holds, until the stopping criterion of `settings` is met.
///
/// `residual` and `energy` ask that ‖r‖ / ‖b‖ or √(rᵀBr / bᵀBb) is small, for the residual that the
/// recurrence carries. `automatic` asks that the errors of displacement and stress are small next to the
/// solution, or that the error in energy is if `settings` have a goal for that.
SolverReport iterate(LinearSystem &system, const Mechanics &mechanics, const SolverSettings &settings,
                     const Log &log);

} // namespace isochor
