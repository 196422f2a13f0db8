#include "isochor/solver/stopping.h"

#include "isochor/solver/iteration.h"

namespace isochor {

bool Iteration::advance(SolverReport &report, const std::string &reached) const {
  if (cg.steps() >= settings.maximum_iterations)
    report.failure = "no convergence within Solver/Maximum iterations";
  else if (!cg.step())
    report.failure = "the iteration broke down, as the problem is singular to working precision";
  else
    return true;
  report.failure += "; it reached " + reached;
  return false;
}

void Iteration::show(const std::string &figures) const {
  const std::string number = std::to_string(cg.steps());
  log.info(std::string(number.size() < 6 ? 6 - number.size() : 0, ' ') + number + "  " + figures);
}

/// Eigenstrains may cancel, and leave a displacement that is all rounding. So a share of what they would
/// cause in a free body counts as found too.
SolveScales Iteration::earlier() const {
  constexpr double least_share = 1e-3;
  SolveScales scales = settings.resumed.value_or(SolveScales{});
  scales.largest_displacement =
      std::max(scales.largest_displacement, least_share * mechanics.free_displacement);
  scales.displacement_norm = std::max(scales.displacement_norm, scales.largest_displacement);
  return scales;
}

namespace {

SolverReport iterate_to_residual(const Iteration &iteration) {
  ConjugateGradient &cg = iteration.cg;
  const bool energy = iteration.settings.criterion == StoppingCriterion::energy;
  const double tolerance = iteration.settings.tolerance.value_or(energy ? 1e-8 : 1e-7);
  const auto size = [&] {
    return energy ? std::sqrt(cg.precondition()) : iteration.norm(CgVector::residual);
  };
  const auto figure = [&](double value) { return (energy ? "energy " : "residual ") + describe(value, 3); };

  SolverReport report;
  const double initial = report.scales.initial_residual =
      std::max(size(), iteration.earlier().initial_residual);
  for (double current = 1; !(current <= tolerance);) {
    if (!energy)
      cg.precondition();
    if (!iteration.advance(report, figure(current)))
      return report;
    current = size() / initial;
    iteration.show(figure(current));
  }
  report.converged = true;
  return report;
}

/// Applies the automatic criterion where only the energy of the solution is wanted. CG lowers the energy in
/// every step, and what it has still to take off is the energy of the error, which is at most rᵀ B r over the
/// smallest eigenvalue of B A.
SolverReport iterate_to_energy(const Iteration &iteration) {
  constexpr double safety = 2;
  constexpr int least_steps = 3; // Before this many steps the Ritz values say too little.
  ConjugateGradient &cg = iteration.cg;
  const EnergyGoal &goal = *iteration.settings.energy_goal;
  const double unit = iteration.mechanics.force_unit;
  const double tolerance = iteration.settings.tolerance.value_or(automatic_tolerance);
  const double initial = cg.precondition();

  SolverReport report;
  for (double relative = 1;;) {
    if (!iteration.advance(report, "relative error " + describe(relative, 2) + " in energy"))
      return report;
    const double remaining = std::abs(cg.precondition());
    report.energy_error = safety * unit * remaining / iteration.softest_mode();
    relative =
        *report.energy_error / std::max(goal.share * (goal.start - unit * cg.energy_drop()), goal.least);
    iteration.show("relative error " + describe(relative, 2) + " in energy");
    if (relative <= tolerance && (cg.steps() >= least_steps || remaining <= tolerance * initial))
      break;
  }
  report.converged = true;
  return report;
}

} // namespace

SolverReport iterate(LinearSystem &system, const Mechanics &mechanics, const SolverSettings &settings,
                     const Log &log) {
  ConjugateGradient cg(system);
  const Iteration iteration{system, mechanics, cg, settings, log};
  SolverReport report;
  system.recompute_residual();
  const SolveScales earlier = iteration.earlier();
  const double load_norm = std::max(iteration.norm(CgVector::residual), earlier.load_norm);
  if (mechanics.force_unit * system.max_norm(CgVector::residual) <= mechanics.negligible_force)
    report.converged = true;
  else if (settings.criterion != StoppingCriterion::automatic)
    report = iterate_to_residual(iteration);
  else
    report = settings.energy_goal ? iterate_to_energy(iteration) : iterate_to_accuracy(iteration);

  report.scales = {iteration.softest_mode(),
                   std::max(system.max_norm(CgVector::solution), earlier.largest_displacement),
                   std::max(iteration.norm(CgVector::solution), earlier.displacement_norm), load_norm,
                   std::max(report.scales.initial_residual, earlier.initial_residual)};
  if (report.converged && cg.steps() == 0)
    return report;
  const auto [smallest, largest] = cg.spectrum();
  report.iterations = cg.steps();
  report.condition_estimate = largest / smallest;
  system.recompute_residual();
  report.relative_residual = iteration.norm(CgVector::residual) / load_norm;
  if (report.converged && !std::isfinite(report.relative_residual)) {
    report.converged = false;
    report.failure = "the forces are beyond the range of floating-point numbers; choose other units";
  }
  return report;
}

} // namespace isochor
