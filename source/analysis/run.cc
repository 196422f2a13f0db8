#include "isochor/analysis/run.h"

#include "isochor/base/memory.h"
#include "isochor/postprocess/integrals.h"
#include "isochor/postprocess/peaks.h"

#include <numeric>
#include <utility>

namespace isochor {

Run::Run(const Case &input, std::shared_ptr<Discretization> discretization, const Communicator &comm,
         Log &log, Options options)
    : input_(input), settings_(input.solver), discretization_(std::move(discretization)), comm_(comm),
      log_(log), options_(std::move(options)) {
  if (!input.order_reason.empty())
    log.info("Order " + std::to_string(input.problem.order) + ", " + input.order_reason);
  start_over();
}

void Run::start_over() {
  const Problem &problem = input_.problem;
  has_body_ = false;
  const RunResult earlier = std::exchange(result_, {});
  result_.time = earlier.time;
  result_.solves = earlier.solves;
  result_.total_iterations = earlier.total_iterations;
  result_.dim = problem.dim;
  result_.engine = input_.engine;
  result_.order = problem.order;
  result_.axisymmetric = problem.axisymmetric;
  result_.published = published_figures(input_);
  if (problem.image) {
    result_.voxel_size.emplace();
    for (int j = 0; j < problem.dim; ++j)
      (*result_.voxel_size)[j] =
          (problem.nodes[j].back() - problem.nodes[j].front()) / problem.image->extents()[j];
  }
}

void Run::end_phase(const char *name, double &total) {
  const double seconds = comm_.max(options_.watch.seconds());
  options_.watch.lap();
  total += seconds;
  log_.info(name + (": " + describe(seconds, 3)) + " s");
}

void Run::build_body(const Problem &problem) {
  if (!options_.inherits_body)
    discretization_->build_body(problem);
  if (!std::exchange(has_body_, true))
    report_body(problem);
  end_phase("Mesh and materials", result_.time.mesh);
}

void Run::report_body(const Problem &problem) {
  const BodySize size = body().report(log_);
  result_.cells = size.cells;
  result_.unknowns = size.unknowns;
  result_.distortion = size.distortion;
  result_.floating_islands = body().islands();
  if (result_.floating_islands.count > 0)
    log_.warn(describe(result_.floating_islands));
  // A whole box that is one cell thick is so on purpose.
  const bool is_whole_box =
      !size.distortion && size.unknowns == std::accumulate(size.cells.begin(), size.cells.end(),
                                                           std::int64_t{problem.dim}, std::multiplies());
  if (const ThinCells thin = is_whole_box ? ThinCells() : body().thin_cells(); thin.count > 0)
    log_.warn(describe(thin, problem.dim));
  warn_of_staircases(*this, problem);
}

void Run::set_up_solver() {
  discretization_->set_up_solver(log_);
  end_phase("Set-up", result_.time.setup);
}

void Run::count(const SolverReport &report) {
  ++result_.solves;
  result_.total_iterations += report.iterations;
}

SolverReport Run::solve_present_load(const std::optional<SolveScales> &resumed) {
  set_up_solver();
  SolverSettings settings = settings_;
  settings.resumed = resumed;
  SolverReport report = discretization_->solve(settings, log_);
  count(report);
  end_phase("Solve", result_.time.solve);
  return report;
}

SolverReport Run::solve_once(const Problem &problem, const ExtraLoad &extra,
                             const std::optional<SolveScales> &resumed) {
  discretization_->set_load(problem, extra);
  return solve_present_load(resumed);
}

void Run::solve(const std::string &name, const Pass &pass) {
  if (!name.empty())
    log_.info("Load case " + name);
  record(name, body().materials().penalty > 0 ? solve_incompressible(*this, pass) : pass({}, {}));
}

void Run::solve(const LoadCase &load_case) {
  solve(load_case.name, [&](const SubcellPressures &multipliers, const std::optional<SolveScales> &resumed) {
    return solve_once(load_case.problem, {multipliers, load_case.forces}, resumed);
  });
  restore_balance(load_case.problem);
}

void Run::solve_each(const std::vector<LoadCase> &cases, const std::function<void(std::size_t n)> &use) {
  auto *batched = dynamic_cast<Batched *>(discretization_.get());
  if (batched == nullptr) {
    for (std::size_t n = 0; n < cases.size(); ++n) {
      solve(cases[n]);
      use(n);
    }
    return;
  }
  std::vector<std::pair<const Problem *, ExtraLoad>> loads;
  for (const LoadCase &load_case : cases) {
    if (!load_case.name.empty())
      log_.info("Load case " + load_case.name);
    loads.emplace_back(&load_case.problem, ExtraLoad{{}, load_case.forces});
  }
  batched->set_loads(loads);
  set_up_solver();
  const std::vector<SolverReport> reports = batched->solve_loads(settings_, log_);
  end_phase("Solve", result_.time.solve);
  for (std::size_t n = 0; n < cases.size(); ++n) {
    count(reports[n]);
    record(cases[n].name, reports[n]);
    batched->select(n);
    if (n + 1 == cases.size())
      restore_balance(cases[n].problem);
    use(n);
  }
}

SolverReport Run::solve_for_energy(const LoadCase &load_case, std::vector<double> &products) {
  log_.info("Load case " + load_case.name);
  discretization_->set_load(load_case.problem, {});
  set_up_solver();
  SolverReport report =
      dynamic_cast<Periodic &>(*discretization_).solve_for_energy(settings_, log_, products);
  count(report);
  end_phase("Solve", result_.time.solve);
  record(load_case.name, report);
  return report;
}

void Run::record(const std::string &name, const SolverReport &report) {
  if (input_.has_unit_strains())
    result_.load_cases.push_back({name, report});
  SolverReport &worst = result_.solver;
  for (const auto &[caveat, warning] : report.caveats)
    if (worst.caveats.emplace(caveat, warning).second)
      log_.warn(warning);
  if (!report.converged && worst.failure.empty())
    worst.failure = (name.empty() ? "" : "load case " + name + ": ") + report.failure;
  worst.scales = report.scales;
  worst.preconditioner = report.preconditioner;
  worst.converged = worst.failure.empty();
  worst.iterations = std::max(worst.iterations, report.iterations);
  worst.relative_residual = std::max(report.relative_residual, worst.relative_residual);
  worst.condition_estimate = std::max(worst.condition_estimate, report.condition_estimate);
  worst.displacement_error = std::max(worst.displacement_error, report.displacement_error);
  worst.stress_error = std::max(worst.stress_error, report.stress_error);
}

Tensor Run::mean_stress(const Problem &problem) {
  integrate_volume(discretization_->recover(), problem, result_);
  end_phase("Mean stress", result_.time.output);
  return result_.mean_stress;
}

std::vector<BoundaryResult> Run::boundaries(const Problem &problem) {
  std::vector<BoundaryResult> results = integrate_boundaries(*discretization_, problem);
  end_phase("Forces", result_.time.output);
  return results;
}

const DiscreteSolution &Run::finish(const LoadCase &load_case, bool keep_solver) {
  if (!keep_solver && !options_.keeps_solver)
    discretization_->release_solver();
  const DiscreteSolution &solution = discretization_->recover();
  const Problem &problem = load_case.problem;
  const Energies &energies = solution.energies();
  if (energies.forced_swelling > 0)
    throw confined_swelling(problem, energies.forced_swelling);
  const bool is_noise = is_energy_of_noise(*this, problem, energies.total());
  if (!is_noise) {
    check_energies(*this, load_case, energies);
    warned_of_thin_parts_ = warned_of_thin_parts_ || warn_of_thin_parts(*this, problem, energies);
  }
  integrate_volume(solution, problem, result_);
  result_.mass = integrate_mass(body(), problem);
  result_.boundaries = integrate_boundaries(solution, problem);
  separate_added_loads(result_.boundaries, problem, body());
  find_peaks(solution, problem, result_);
  result_.sections.clear();
  for (const InnerSurface &surface : input_.output.sections)
    result_.sections.push_back(integrate_section(solution, problem, surface));
  warn_of_empty_sections(*this);
  warn_of_replaced_conditions(*this);
  warn_of_imbalance(*this, problem);
  result_.interfaces = integrate_interfaces(solution, problem);
  ProbeResults points = discretization_->probes();
  result_.probes = std::move(points.probes);
  result_.line = std::move(points.line);
  if (problem.exact)
    result_.errors = solution.errors(*problem.exact);
  estimate_error(problem);
  // A body at rest would only stand in the way of its modes.
  if (input_.modes == 0 || result_.largest_displacement.value > 0 || result_.strain_energy > 0)
    write_fields(load_case.name);
  else
    end_phase("Results", result_.time.output);
  return solution;
}

void Run::estimate_error(const Problem &problem) {
  const DiscreteSolution &solution = discretization_->recover();
  const bool is_noise = is_energy_of_noise(*this, problem, solution.energies().total());
  std::optional<double> error = solution.estimated_error();
  if (error && problem.order == 1 && is_noise)
    error = 0;
  result_.estimated_error = std::max(result_.estimated_error, error);
  result_.region_error = std::max(result_.region_error, is_noise ? 0 : solution.energies().region_error);
  if (input_.refinement.accuracy)
    dynamic_cast<Refinable &>(*discretization_).weigh_errors();
}

std::string Run::write_fields(const std::string &load_case) {
  std::string file;
  if (writes_ && options_.write && !input_.output.fields.empty())
    file = options_.write(discretization_->recover().fields(input_.output), load_case);
  if (!file.empty())
    result_.field_files.push_back(file);
  end_phase("Results and output", result_.time.output);
  return file;
}

RunResult Run::close() {
  warn_of_coarse_mesh(*this);
  const std::vector<BoundaryCondition> &conditions = input_.problem.boundary_conditions;
  for (std::size_t c = std::min(conditions.size(), result_.boundaries.size()); c > 0; --c)
    if (!conditions[c - 1].terms.empty())
      result_.boundaries.erase(result_.boundaries.begin() + static_cast<std::ptrdiff_t>(c) - 1);
  scale_totals(result_, input_.problem.thickness);
  result_.time.total = seconds();
  result_.peak_memory_mb = comm_.sum(peak_memory()) / (1 << 20);
  result_.warnings = log_.take_warnings();
  return result_;
}

} // namespace isochor
