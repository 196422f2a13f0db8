#include "isochor/simulation/simulation.h"

#include "isochor/base/memory.h"
#include "isochor/base/stopwatch.h"
#include "isochor/postprocess/homogenization.h"
#include "isochor/postprocess/integrals.h"
#include "isochor/simulation/discretization.h"

#include <numeric>

namespace isochor {
namespace {

/// The strain of `input` with zeros for its free components.
VoigtVector given_strain(const Case &input) {
  VoigtVector strain;
  for (const std::optional<double> &component : input.strain)
    strain.push_back(component.value_or(0));
  return strain;
}

/// The load cases that the input states. A strain with free components needs more.
std::vector<LoadCase> load_cases(const Case &input) {
  if (input.has_unit_strains())
    return unit_strains(input.problem, input.homogenization);
  check_strain(input);
  return {{"", input.strain.empty() ? input.problem : strained(input, given_strain(input)), false}};
}

/// A strain costs nothing if its effective stiffness is below this fraction of the smallest shear modulus.
constexpr double negligible_stiffness = 1e-7;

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
    const std::vector<LoadCase> cases = load_cases(input_);
    build_body(cases.front().problem, true);
    if (input_.has_unit_strains())
      homogenize(cases);
    else if (input_.strain.empty())
      run_case(cases.front(), false);
    else
      impose_strain();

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

  /// The products in energy of periodic solutions are known long before their fields.
  bool can_stop_early() const {
    return input_.homogenization == Homogenization::periodic &&
           input_.solver.criterion == StoppingCriterion::automatic;
  }

  /// If `products` is given, it solves only as well as they need, and fills them in.
  SolverReport solve(const LoadCase &load_case, std::vector<double> *products = nullptr) {
    if (!load_case.name.empty())
      log_.info("Load case " + load_case.name);
    discretization_->set_load(load_case.problem);
    discretization_->set_up_solver(log_);
    end_phase("Set-up", result_.time.setup);

    SolverReport report = products != nullptr ? discretization_->solve_for_energy(log_, *products)
                                              : discretization_->solve(log_);
    merge(report, load_case.name, result_.solver);
    if (input_.has_unit_strains())
      result_.load_cases.push_back({load_case.name, report});
    end_phase("Solve", result_.time.solve);
    return report;
  }

  /// Takes the results from the last solve.
  const DiscreteSolution &finish(const LoadCase &load_case, bool keep_solver) {
    if (!keep_solver)
      discretization_->release_solver();
    const DiscreteSolution &solution = discretization_->recover();
    postprocess(solution, load_case);
    end_phase("Results and output", result_.time.output);
    return solution;
  }

  const DiscreteSolution &run_case(const LoadCase &load_case, bool keep_solver) {
    solve(load_case);
    return finish(load_case, keep_solver);
  }

  /// Solves `cases` of a periodic cell, and returns their products in energy over its volume, with the
  /// largest estimate of an error in those.
  std::pair<VoigtMatrix, double> energy_products(const std::vector<LoadCase> &cases) {
    double volume = 1;
    for (int j = 0; j < result_.dim; ++j)
      volume *= input_.problem.nodes[j].back() - input_.problem.nodes[j].front();
    VoigtMatrix matrix(cases.size(), VoigtVector(cases.size()));
    double error = 0;
    std::vector<double> products;
    for (std::size_t n = 0; n < cases.size(); ++n) {
      error = std::max(error, solve(cases[n], &products).energy_error.value_or(0) / volume);
      for (std::size_t m = 0; m <= n; ++m)
        matrix[m][n] = matrix[n][m] = products.at(m) / volume;
    }
    return {matrix, error};
  }

  void homogenize(const std::vector<LoadCase> &cases) {
    VoigtMatrix &stiffness = result_.effective_stiffness;
    StiffnessBounds bounds;
    if (can_stop_early() && input_.output.fields.empty() && input_.output.probes.empty()) {
      double error = 0;
      std::tie(stiffness, error) = energy_products(cases);
      bounds = stiffness_bounds(finish(cases.back(), false), result_.dim);
      report_early_stop(error, negligible_stiffness * discretization_->materials().smallest_mu);
    } else {
      stiffness.resize(cases.size());
      for (std::size_t n = 0; n < cases.size(); ++n) {
        if (n > 0 && !cases[n].has_previous_supports)
          build_body(cases[n].problem, false);
        const DiscreteSolution &solution =
            run_case(cases[n], n + 1 < cases.size() && cases[n + 1].has_previous_supports);
        if (n == 0)
          bounds = stiffness_bounds(solution, result_.dim);
        const VoigtVector column = voigt_stress(result_.mean_stress, result_.dim);
        for (std::size_t row = 0; row < cases.size(); ++row)
          stiffness[row].push_back(column[row]);
      }
    }

    result_.voigt_bound = bounds.voigt;
    result_.reuss_bound = bounds.reuss;
    result_.engineering_constants = engineering_constants(
        stiffness, result_.dim, negligible_stiffness * discretization_->materials().smallest_mu);
    if (const double asymmetry = asymmetry_of(stiffness);
        asymmetry > largest_asymmetry && input_.homogenization != Homogenization::periodic)
      log_.warn("the effective stiffness is far from symmetric: mirrored entries differ by up to " +
                describe(100 * asymmetry, 2) +
                "% of the largest. The sample is too small to stand for its material");
  }

  /// The mean stress of the last load case is known from the stiffness, and its other results only to the
  /// root of that accuracy.
  void report_early_stop(double error, double negligible) {
    const VoigtMatrix &stiffness = result_.effective_stiffness;
    const std::vector<std::array<int, 2>> order = voigt_order(result_.dim);
    double largest = negligible;
    for (std::size_t n = 0; n < order.size(); ++n) {
      largest = std::max(largest, stiffness[n][n]);
      const auto [a, b] = order[n];
      result_.mean_stress[a][b] = result_.mean_stress[b][a] = stiffness[n].back();
    }
    result_.stiffness_error = error / largest;
    result_.solver.stress_error = std::sqrt(error / std::max(negligible, stiffness.back().back()));
  }

  /// The mean stresses are linear in the strain. So one solve for each free component, and one for the given
  /// ones, show which strain frees those of stress.
  void impose_strain() {
    VoigtVector strain = given_strain(input_);
    if (const std::vector<int> unknown = unknown_components(input_); !unknown.empty()) {
      const std::vector<LoadCase> units = unit_strains(input_.problem, input_.homogenization);
      std::vector<LoadCase> cases;
      cases.reserve(unknown.size() + 1);
      for (const int component : unknown)
        cases.push_back(units[component]);
      cases.push_back({"given", strained(input_, strain), true});

      VoigtMatrix stiffness = can_stop_early() ? energy_products(cases).first : mean_stresses(cases, unknown);
      stiffness.resize(unknown.size());
      VoigtVector stresses;
      for (VoigtVector &row : stiffness) {
        stresses.push_back(row.back());
        row.pop_back();
      }
      const VoigtVector found = relaxing_strains(
          stiffness, stresses, negligible_stiffness * discretization_->materials().smallest_mu);
      for (std::size_t n = 0; n < unknown.size(); ++n)
        strain[unknown[n]] = found[n];
      log_.info("With the free strains found");
    }
    result_.applied_strain = strain;
    run_case({"", strained(input_, strain), true}, false);
  }

  /// Entry (i, n) is the mean stress number `components[i]` in `cases[n]`.
  VoigtMatrix mean_stresses(const std::vector<LoadCase> &cases, const std::vector<int> &components) {
    VoigtMatrix matrix(components.size());
    for (const LoadCase &load_case : cases) {
      solve(load_case);
      integrate_volume(discretization_->recover(), load_case.problem, result_);
      const VoigtVector stress = voigt_stress(result_.mean_stress, result_.dim);
      for (std::size_t i = 0; i < components.size(); ++i)
        matrix[i].push_back(stress[components[i]]);
    }
    return matrix;
  }

  /// The energies show where the scheme has been taken beyond what it can do.
  void check_energies(const Energies &energies, const LoadCase &load_case) {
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

  void postprocess(const DiscreteSolution &solution, const LoadCase &load_case) {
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
  const std::vector<LoadCase> cases = load_cases(input);
  const std::unique_ptr<Discretization> discretization = discretize(input, comm);
  for (const LoadCase &load_case : cases)
    if (!load_case.has_previous_supports) {
      discretization->build_body(load_case.problem);
      discretization->set_load(load_case.problem);
      if (RunResult sizes; &load_case == &cases.front())
        describe_body(*discretization, log, sizes);
    }
}

} // namespace isochor
