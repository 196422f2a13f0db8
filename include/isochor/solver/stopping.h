#pragma once

#include "isochor/base/log.h"
#include "isochor/problem/case.h"
#include "isochor/scheme/material_range.h"
#include "isochor/solver/linear_system.h"
#include "isochor/solver/solver_report.h"

namespace isochor {

/// The default tolerance of the automatic criterion, and how many times more it allows the stress.
inline constexpr double automatic_tolerance = 1e-6;
inline constexpr double stress_allowance = 100;

StressScale stress_scale_of(const MaterialRange &range, int dim, double diameter);

/// Solves `system` by CG from the solution that it holds, until the stopping criterion of `settings` is met.
///
/// `residual` and `energy` ask that ‖r‖ / ‖b‖ or √(rᵀBr / bᵀBb) is small, for the residual that the
/// recurrence carries. `automatic` asks that the errors of displacement and stress are small next to the
/// solution, or that the error in energy is if `settings` have a goal for that.
SolverReport iterate(LinearSystem &system, const SolverSettings &settings, const Log &log);

/// The iterations after which a multilevel method counts as very slow.
inline constexpr int usual_patience = 300;

/// A method that can take over from the present one.
struct Successor {
  std::string name;
  int patience = usual_patience; ///< the iterations that the present method gets
  std::function<void()> set_up;
};

/// Solves by `attempt`. If that fails or is very slow under the automatic criterion, and there is a
/// `successor`, it sets that up and starts again with a warning. The report counts the iterations of all.
SolverReport iterate_in_turn(SolverSettings settings, Log &log,
                             const std::function<SolverReport(const SolverSettings &)> &attempt,
                             const std::function<std::optional<Successor>()> &successor);

} // namespace isochor
