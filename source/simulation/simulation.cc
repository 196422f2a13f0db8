#include "isochor/simulation/simulation.h"

#include "isochor/base/memory.h"
#include "isochor/base/stopwatch.h"
#include "isochor/postprocess/homogenization.h"
#include "isochor/postprocess/integrals.h"
#include "isochor/simulation/discretization.h"

#include <numeric>

namespace isochor {
namespace {

std::vector<UnitStrain> load_cases(const Case &input) {
  if (input.homogenization == Homogenization::none)
    return {{"", input.problem, false}};
  return unit_strains(input.problem, input.homogenization);
}

/// A load rests on a part one cell thick if its springs take more than this share of the energy.
constexpr double largest_spring_share = 0.01;

/// The share of the energy that distorted cells may take by giving way under pressure, without a warning.
constexpr double largest_distortion_share = 0.03;

/// Likewise for the share in parts one cell thick.
constexpr double largest_thin_share = 0.05;

/// Likewise for asymmetry_of() an effective stiffness.
constexpr double largest_asymmetry = 0.05;

std::unique_ptr<Discretization> discretize(const Case &input, const Communicator &comm) {
  return input.engine == Engine::grid ? discretize_on_grid(input, comm)
                                      : discretize_on_triangulation(input, comm);
}

void describe_body(const Discretization &discretization, Log &log, RunResult &result) {
  discretization.describe_body(log, result);
  if (result.floating_islands.count > 0)
    log.warn(describe(result.floating_islands));
  // A whole box that is one cell thick is so on purpose.
  const bool is_whole_box =
      !result.distortion && result.unknowns == std::accumulate(result.cells.begin(), result.cells.end(),
                                                               std::int64_t{result.dim}, std::multiplies());
  if (const ThinCells thin = is_whole_box ? ThinCells() : discretization.thin_cells(); thin.count > 0)
    log.warn(describe(thin, result.dim));
}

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
      : input_(input), comm_(comm), log_(log), write_(write), discretization_(discretize(input, comm)) {
    const Problem &problem = input.problem;
    result_.dim = problem.dim;
    result_.engine = input.engine;
    if (problem.image) {
      result_.voxel_size.emplace();
      for (int j = 0; j < problem.dim; ++j)
        (*result_.voxel_size)[j] =
            (problem.nodes[j].back() - problem.nodes[j].front()) / problem.image->extents()[j];
    }
  }

  RunResult run() {
    const std::vector<UnitStrain> cases = load_cases(input_);
    std::vector<Tensor> mean_stresses;
    for (std::size_t n = 0; n < cases.size(); ++n) {
      if (!cases[n].name.empty())
        log_.info("Load case " + cases[n].name);
      if (!cases[n].has_previous_supports)
        build_body(cases[n].problem, n == 0);
      solve(cases[n], n + 1 < cases.size() && cases[n + 1].has_previous_supports);
      mean_stresses.push_back(result_.mean_stress);
    }
    if (input_.homogenization != Homogenization::none)
      report_effective_stiffness(mean_stresses, result_);
    if (const double asymmetry = asymmetry_of(result_.effective_stiffness); asymmetry > largest_asymmetry)
      log_.warn("the effective stiffness is far from symmetric: mirrored entries differ by up to " +
                describe(100 * asymmetry, 2) +
                "% of the largest. The sample is too small to stand for its material");

    PhaseTimes &time = result_.time;
    time.total = time.mesh + time.setup + time.solve + time.output;
    result_.peak_memory_mb = comm_.sum(peak_memory()) / (1 << 20);
    result_.warnings = log_.take_warnings();
    return result_;
  }

private:
  void end_phase(const char *name, double &total) {
    const double seconds = comm_.max(watch_.seconds());
    watch_.lap();
    total += seconds;
    log_.info(name + (": " + describe(seconds, 3)) + " s");
  }

  void build_body(const Problem &problem, bool first) {
    discretization_->build_body(problem);
    if (first)
      describe_body(*discretization_, log_, result_);
    end_phase("Mesh and materials", result_.time.mesh);
  }

  void solve(const UnitStrain &load_case, bool keep_solver) {
    discretization_->set_load(load_case.problem);
    discretization_->set_up_solver(log_);
    end_phase("Set-up", result_.time.setup);

    const SolverReport report = discretization_->solve(log_);
    merge(report, load_case.name, result_.solver);
    if (!load_case.name.empty())
      result_.load_cases.push_back({load_case.name, report});
    end_phase("Solve", result_.time.solve);

    if (!keep_solver)
      discretization_->release_solver();
    postprocess(discretization_->recover(), load_case);
    end_phase("Results and output", result_.time.output);
  }

  /// The energies show where the scheme has been taken beyond what it can do.
  void check_energies(const Energies &energies, const UnitStrain &load_case) {
    const Problem &problem = load_case.problem;
    const double total =
        std::accumulate(energies.materials.begin(), energies.materials.end(), energies.springs);
    if (discretization_->has_force() && energies.springs > largest_spring_share * total) {
      const ThinCells thin = discretization_->thin_cells();
      throw InputError(problem.mesh_origin,
                       "a load rests on a part or a neck one cell thick" +
                           (thin.count > 0 ? ", such as that at " + describe(thin.first, problem.dim) : "") +
                           ", which has no bending stiffness in this scheme; use more " +
                           (problem.mesh ? "Mesh/Refinements" : "cells, or Image/Subdivision = 2") +
                           ", so that it is two cells thick");
    }
    if (energies.thin > largest_thin_share * total && !std::exchange(warned_of_thin_parts_, true))
      log_.warn(
          "parts one cell thick hold " + describe(100 * energies.thin / total, 2) +
          "% of the strain energy, so much of the load passes through them, and the body comes out too soft. "
          "Compare with " +
          (problem.image ? "Image/Subdivision = 2" : "twice the cells"));
    if (problem.mesh && energies.distortion > largest_distortion_share * total)
      log_.warn(
          (load_case.name.empty() ? "" : "load case " + load_case.name + ": ") +
          "distorted cells give way under pressure, and about " +
          describe(100 * energies.distortion / total, 2) +
          "% of the strain energy stems from that, so a body that can hardly bulge comes out too soft. More "
          "Mesh/Refinements cure it");
  }

  void postprocess(const DiscreteSolution &solution, const UnitStrain &load_case) {
    const Problem &problem = load_case.problem;
    check_energies(solution.energies(), load_case);
    integrate_volume(solution, problem, result_);
    result_.boundaries = integrate_boundaries(solution, problem);
    result_.probes = discretization_->probes();
    if (problem.exact)
      result_.errors = discretization_->errors(*problem.exact);
    if (write_ && !input_.output.fields.empty())
      result_.field_files.push_back(write_(discretization_->fields(), load_case.name));
  }

  const Case &input_;
  Communicator comm_;
  Log &log_;
  const FieldWriter &write_;
  Stopwatch watch_;
  std::unique_ptr<Discretization> discretization_;
  RunResult result_;
  bool warned_of_thin_parts_ = false;
};

} // namespace

RunResult simulate(const Case &input, const Communicator &comm, Log &log, const FieldWriter &write) {
  return Simulation(input, comm, log, write).run();
}

void validate(const Case &input, const Communicator &comm, Log &log) {
  const std::vector<UnitStrain> cases = load_cases(input);
  const std::unique_ptr<Discretization> discretization = discretize(input, comm);
  for (const UnitStrain &load_case : cases)
    if (!load_case.has_previous_supports) {
      discretization->build_body(load_case.problem);
      discretization->set_load(load_case.problem);
      if (RunResult sizes; &load_case == &cases.front())
        describe_body(*discretization, log, sizes);
    }
}

} // namespace isochor
