// Statics checks the solver: the forces on the boundaries must balance those within the body. A small error
// of the stress can break that beside a large rigid motion, and in a slender beam.

#include "isochor/analysis/run.h"

#include "isochor/postprocess/integrals.h"
#include "isochor/solver/stopping.h"

namespace isochor {
namespace {

/// A solve goes on until the forces balance to the first fraction of the largest, and a run warns above the
/// second.
constexpr double wanted_balance = 3e-5;
constexpr double allowed_imbalance_of_result = 1e-4;

/// A net force below this fraction of the forces that it sums counts as that much.
constexpr double least_net_share = 1e-3;

/// Reactions that cancel to this fraction are no noise.
constexpr double least_cancellation = 0.1;

/// Beyond this many unknowns at order 1, the fields would add to the peak of the memory while the solver is
/// there.
constexpr std::int64_t most_balanced_unknowns = 10'000'000;

bool has_default_tolerance(const SolverSettings &settings) {
  return settings.criterion == StoppingCriterion::automatic && !settings.tolerance;
}

bool is_held(const BoundaryCondition &condition) {
  return condition.fixed_components() != 0 || condition.normal_displacement || condition.spring;
}

/// Returns the sum of all forces over the largest. It is zero where statics has nothing to check: in a free
/// body, in a homogenization, and if no net force passes through the body.
double imbalance_of(const Run &run, const Problem &problem, const std::vector<BoundaryResult> &boundaries) {
  if (problem.free_body || run.input().homogenization != Homogenization::none)
    return 0;
  const auto net = [&](const Point &force) { return problem.axisymmetric ? Point{0, force[1], 0} : force; };
  Point sum = net(run.discretization().inner_force());
  double largest_load = norm(sum);
  double largest = largest_load;
  double size = 0;
  for (std::size_t c = 0; c < boundaries.size(); ++c) {
    const BoundaryCondition &condition = problem.boundary_conditions[c];
    const double own = norm(net(boundaries[c].force));
    sum += net(boundaries[c].force);
    size += boundaries[c].force_size;
    largest = std::max(largest, own);
    largest_load =
        std::max({largest_load, is_held(condition) ? 0 : own, norm(condition.force.value_or(Point{}))});
  }
  const bool has_net_load = largest_load > wanted_balance * size;
  if (!(largest > 0) || (!has_net_load && norm(sum) > least_cancellation * largest))
    return 0;
  const double imbalance = norm(sum) / std::max(largest, least_net_share * size);
  if (has_net_load || imbalance <= wanted_balance)
    return imbalance;
  const DiscreteSolution &solution = run.discretization().recover();
  return solution.estimated_error() == 0.0 || is_energy_of_noise(run, problem, solution.energies().total())
             ? 0
             : imbalance;
}

} // namespace

void Run::solve_on(const std::function<bool(const SolverReport &)> &is_needed) {
  constexpr double tightening = 1e-2;
  constexpr int most_rounds = 4;
  constexpr int least_steps = 50;
  if (!has_default_tolerance(settings_) || !result_.solver.converged)
    return;
  SolverSettings settings = settings_;
  settings.tolerance = automatic_tolerance;
  settings.resumed = result_.solver.scales;
  settings.maximum_iterations =
      std::min(settings.maximum_iterations, std::max(least_steps, 2 * result_.solver.iterations));
  settings.may_fall_back = false;
  SolverReport report = result_.solver;
  for (int round = 0; round < most_rounds && report.converged && is_needed(report); ++round) {
    *settings.tolerance *= tightening;
    // Rounding may end it early, and what it has gained by then stays.
    report = discretization_->solve(settings, log_);
    result_.total_iterations += report.iterations;
    end_phase("Solve", result_.time.solve);
    if (!std::isfinite(report.relative_residual))
      record("", report);
  }
}

void Run::restore_balance(const Problem &problem) {
  if (!settings_.balances || problem.free_body || input_.homogenization != Homogenization::none ||
      (problem.order == 1 && result_.unknowns > most_balanced_unknowns))
    return;
  solve_on([&](const SolverReport &) {
    const double imbalance = imbalance_of(*this, problem, boundaries(problem));
    if (imbalance <= wanted_balance)
      return false;
    log_.info("The forces are out of balance by " + describe(imbalance, 2) +
              " of the largest, so the solve goes on");
    return true;
  });
}

void warn_of_imbalance(const Run &run, const Problem &problem) {
  const SolverSettings &settings = run.input().solver;
  if (settings.criterion != StoppingCriterion::automatic || !run.result().solver.converged)
    return;
  const double imbalance = imbalance_of(run, problem, run.result().boundaries);
  if (imbalance > std::max(allowed_imbalance_of_result, stress_allowance * settings.tolerance.value_or(0)))
    run.log().warn("the forces on the body are out of balance by " + describe(100 * imbalance, 2) +
                   "% of the largest, so the reactions are no more accurate than that. A smaller "
                   "Solver/Tolerance helps, "
                   "unless the body is so slender or so softly held that rounding is the cause");
}

} // namespace isochor
