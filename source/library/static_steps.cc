#include "isochor/analysis/boundary_loads.h"
#include "isochor/library/own_mesh.h"
#include "isochor/triangulation/solver/condensed_operator.h"

namespace isochor {

StaticSteps::StaticSteps(std::string name, Problem problem) : name_(std::move(name)) {
  input_.problem = std::move(problem);
  input_.engine = Engine::triangulation;
}

void StaticSteps::warn_of_body() {
  const DiscreteBody &body = discretization_->body();
  if (const ThinCells thin = body.thin_cells(); thin.count > 0)
    warnings_.push_back(describe(thin, input_.problem.dim));
  if (body.islands().count > 0)
    warnings_.push_back(describe(body.islands()));
}

void StaticSteps::set_load(Problem problem) {
  check_plates(problem, discretization_->body());
  problem = with_plates_clamped(with_totals_spread(std::move(problem), discretization_->body()));
  discretization_->set_load(problem, {});
  given_ = std::move(problem);
  const int free = count_free_components(given_);
  input_.solver.loads = free == 0 ? 1 : free + 2;
  moved_ = free == 0 ? std::optional(given_) : std::nullopt;
}

const SolverSettings &StaticSteps::settings(std::optional<double> tolerance) {
  if (tolerance && !(*tolerance > 0 && *tolerance < 1))
    throw misuse("System::solve", "the tolerance must lie between 0 and 1");
  input_.solver.tolerance = tolerance;
  return input_.solver;
}

SolverReport StaticSteps::solve(std::optional<double> tolerance) {
  settings(tolerance);
  Log log;
  Run run(input_, discretization_, discretization_->body().comm(), log, {});
  // The load is not set again without need, since the user's functions may be gone.
  if (count_free_components(given_) == 0)
    return run.solve_present_load();

  moved_.reset();
  MovedPlates found = solve_with_plates(run, given_);
  if (run.result().solver.converged)
    moved_ = std::move(found.problem);
  for (std::string &warning : log.take_warnings())
    warnings_.push_back(std::move(warning));
  SolverReport report = run.result().solver;
  report.iterations = run.result().total_iterations;
  return report;
}

unsigned int StaticSteps::require_convergence(const SolverReport &report) const {
  if (!report.converged)
    throw CollectiveError("isochor::" + name_ + "::solve: " + report.failure);
  return report.iterations;
}

void StaticSteps::require_known_plates(const std::string &member) const {
  if (!moved_)
    throw misuse(name_ + "::" + member,
                 "the motion of a rigid plate is not known until a system's solve() has found it");
}

} // namespace isochor
