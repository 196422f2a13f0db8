#include "isochor/solver/fallback.h"

namespace isochor {

SolverReport iterate_in_turn(SolverSettings settings, Log &log,
                             const std::function<SolverReport(const SolverSettings &)> &attempt,
                             const std::function<std::optional<Successor>()> &successor) {
  const int allowed = settings.maximum_iterations;
  for (int spent = 0;;) {
    const std::optional<Successor> next =
        settings.criterion == StoppingCriterion::automatic && settings.may_fall_back ? successor()
                                                                                     : std::nullopt;
    settings.maximum_iterations = std::min(allowed - spent, next ? next->iteration_limit : allowed);
    SolverReport report = attempt(settings);
    const int steps = report.iterations;
    report.iterations = spent += steps;
    if (report.converged || !next || spent >= allowed)
      return report;
    log.warn("the iteration has not converged in " + std::to_string(steps) + " steps, so " + next->name +
             " takes over");
    next->set_up();
    settings.resumed.reset(); // What the failed method leaves is no start.
  }
}

} // namespace isochor
