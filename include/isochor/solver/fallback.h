#pragma once

#include "isochor/base/log.h"
#include "isochor/scheme/solver_report.h"

#include <functional>

namespace isochor {

/// A multilevel method counts as very slow after this many iterations.
inline constexpr int usual_iteration_limit = 300;

/// This is a method that can take over from the present one.
struct Successor {
  std::string name;
  int iteration_limit = usual_iteration_limit; ///< the iterations that the present method gets
  std::function<void()> set_up;
};

/// Solves by `attempt`. If that fails or is very slow under the automatic criterion, and there is a
/// `successor`, it sets that up and starts again with a warning. The report counts the iterations of all.
SolverReport iterate_in_turn(SolverSettings settings, Log &log,
                             const std::function<SolverReport(const SolverSettings &)> &attempt,
                             const std::function<std::optional<Successor>()> &successor);

} // namespace isochor
