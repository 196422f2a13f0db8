#include "isochor/simulation/simulation.h"

#include "isochor/base/stopwatch.h"
#include "isochor/discretization/supports.h"
#include "isochor/postprocess/errors.h"
#include "isochor/postprocess/homogenization.h"
#include "isochor/postprocess/integrals.h"
#include "isochor/postprocess/probes.h"
#include "isochor/postprocess/visualization.h"
#include "isochor/simulation/limits.h"
#include "isochor/solver/linear_solver.h"

namespace isochor {
namespace {

std::vector<UnitStrain> load_cases(const Case &input) {
  if (input.homogenization == Homogenization::none)
    return {{"", input.problem, false}};
  return unit_strains(input.problem, input.homogenization);
}

/// All that depends on the supports but not on the loads, checked.
struct Model {
  Model(const Mesh &mesh, const Case &input, const Problem &problem)
      : body(mesh, problem), probes(body, input.output.probes, input.output.probes_origin),
        regions(body, problem.rotation), memory(check_size(input, regions)) {
    LinearSolver::check(body, input.solver);
  }

  std::int64_t unknowns() const { return body.range().solid_cells * body.mesh().dim(); }

  void report(Log &log) const {
    const Mesh &mesh = body.mesh();
    std::string grid = std::to_string(mesh.cells().upper[0]);
    for (int j = 1; j < mesh.dim(); ++j)
      grid += " x " + std::to_string(mesh.cells().upper[j]);
    log.info("Grid: " + grid + " cells, " + std::to_string(unknowns()) + " unknowns, on " +
             std::to_string(mesh.comm().size()) + (mesh.comm().size() == 1 ? " rank" : " ranks"));
    log.info("Estimated memory: " + describe(memory / 1e9, 2) + " GB");
    if (body.island_count() > 0)
      log.warn("floating islands of material, which no support holds, are left out: " +
               std::to_string(body.island_count()) + " with " + std::to_string(body.island_cells()) +
               " cells in all");
    if (const ThinCells thin = body.has_void() ? find_thin_cells(body) : ThinCells(); thin.count > 0)
      log.warn(std::to_string(thin.count) + " cells, the first at " + describe(thin.first, mesh.dim()) +
               ", are in parts one cell thick, which have no bending stiffness; what hangs on them alone may "
               "have an undetermined displacement");
  }

  Body body;
  Probes probes;
  RegionTable regions;
  double memory;
};

/// Keeps in `worst` the worst figures of the load cases.
void merge(const SolverReport &report, const std::string &name, SolverReport &worst) {
  if (!report.converged && worst.failure.empty())
    worst.failure = (name.empty() ? "" : "load case " + name + ": ") + report.failure;
  worst.converged = worst.failure.empty();
  worst.iterations = std::max(worst.iterations, report.iterations);
  worst.relative_residual = std::max(report.relative_residual, worst.relative_residual);
  worst.condition_estimate = std::max(worst.condition_estimate, report.condition_estimate);
  worst.displacement_error = std::max(worst.displacement_error, report.displacement_error);
  worst.stress_error = std::max(worst.stress_error, report.stress_error);
}

/// One run, phase by phase.
class Simulation {
public:
  Simulation(const Case &input, const Communicator &comm, Log &log, const FieldWriter &write)
      : input_(input), log_(log), write_(write), mesh_(comm, input.problem.dim, input.problem.nodes) {
    result_.dim = mesh_.dim();
    result_.cells = mesh_.cells().upper;
  }

  RunResult run() {
    const std::vector<UnitStrain> cases = load_cases(input_);
    std::vector<Tensor> mean_stresses;
    for (std::size_t n = 0; n < cases.size(); ++n) {
      if (!cases[n].name.empty())
        log_.info("Load case " + cases[n].name);
      if (!cases[n].has_previous_supports)
        build_model(cases[n].problem, n == 0);
      solve(cases[n], n + 1 < cases.size() && cases[n + 1].has_previous_supports);
      mean_stresses.push_back(result_.mean_stress);
    }
    if (input_.homogenization != Homogenization::none)
      report_effective_stiffness(mean_stresses, result_);

    PhaseTimes &time = result_.time;
    time.total = time.mesh + time.setup + time.solve + time.output;
    result_.peak_memory_mb = mesh_.comm().sum(peak_memory()) / (1 << 20);
    result_.warnings = log_.take_warnings();
    return result_;
  }

private:
  void end_phase(const char *name, double &total) {
    const double seconds = mesh_.comm().max(watch_.seconds());
    watch_.lap();
    total += seconds;
    log_.info(name + (": " + describe(seconds, 3)) + " s");
  }

  void build_model(const Problem &problem, bool first) {
    model_.reset();
    model_ = std::make_unique<Model>(mesh_, input_, problem);
    if (first) {
      model_->report(log_);
      result_.unknowns = model_->unknowns();
      result_.floating_islands = {model_->body.island_count(), model_->body.island_cells()};
    }
    end_phase("Mesh and materials", result_.time.mesh);
    model_->regions.condense();
  }

  void solve(const UnitStrain &load_case, bool keep_solver) {
    const Load load(model_->regions, load_case.problem);
    if (!solver_)
      solver_ = std::make_unique<LinearSolver>(model_->regions, input_.solver, log_);
    end_phase("Set-up", result_.time.setup);

    Field displacement;
    const SolverReport report = solver_->solve(load, displacement, log_);
    merge(report, load_case.name, result_.solver);
    if (!load_case.name.empty())
      result_.load_cases.push_back({load_case.name, report});
    end_phase("Solve", result_.time.solve);

    if (!keep_solver)
      solver_.reset();
    postprocess({model_->regions, load, displacement, input_.problem.materials.size()}, load_case);
    end_phase("Results and output", result_.time.output);
  }

  void postprocess(const Solution &solution, const UnitStrain &load_case) {
    const Problem &problem = load_case.problem;
    if (solution.load().has_force() && solution.spring_share() > 0.01) {
      const ThinCells thin = find_thin_cells(solution.body());
      throw InputError(problem.mesh_origin,
                       "a load rests on a part or a neck one cell thick" +
                           (thin.count > 0 ? ", such as that at " + describe(thin.first, mesh_.dim()) : "") +
                           ", which has no bending stiffness in this "
                           "scheme; use more cells, or Image/Subdivision = 2, so that it is two cells thick");
    }
    integrate_volume(solution, problem, result_);
    result_.boundaries = integrate_boundaries(solution, problem);
    result_.probes = model_->probes.evaluate(solution);
    if (problem.exact)
      result_.errors = relative_errors(solution, *problem.exact);
    if (write_ && !input_.output.fields.empty())
      result_.field_files.push_back(write_(make_field_piece(solution, input_.output), load_case.name));
  }

  const Case &input_;
  Log &log_;
  const FieldWriter &write_;
  Stopwatch watch_;
  Mesh mesh_;
  std::unique_ptr<Model> model_;
  std::unique_ptr<LinearSolver> solver_;
  RunResult result_;
};

} // namespace

RunResult simulate(const Case &input, const Communicator &comm, Log &log, const FieldWriter &write) {
  check_size(input, comm);
  return Simulation(input, comm, log, write).run();
}

void validate(const Case &input, const Communicator &comm, Log &log) {
  check_size(input, comm);
  const Mesh mesh(comm, input.problem.dim, input.problem.nodes);
  bool first = true;
  for (const UnitStrain &load_case : load_cases(input))
    if (!load_case.has_previous_supports) {
      const Model model(mesh, input, load_case.problem);
      const Load evaluated(model.regions, load_case.problem);
      if (std::exchange(first, false))
        model.report(log);
    }
}

} // namespace isochor
