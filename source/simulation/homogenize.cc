#include "isochor/simulation/homogenize.h"

#include "isochor/base/vectors.h"
#include "isochor/postprocess/bounds.h"

namespace isochor {
namespace {

/// The asymmetry_of() an effective stiffness beyond which the run warns.
constexpr double largest_asymmetry = 0.05;

/// A strain costs nothing if its effective stiffness is below this.
double negligible_stiffness(const Run &run) {
  constexpr double share_of_softest = 1e-7;
  return share_of_softest * run.discretization().materials().smallest_mu;
}

/// The products in energy of periodic solutions are known long before their fields.
bool can_stop_early(const Run &run) {
  return run.input().homogenization == Homogenization::periodic &&
         run.input().solver.criterion == StoppingCriterion::automatic &&
         !run.discretization().materials().has_incompressible();
}

/// Solves `cases` of a periodic cell, and returns their products in energy over its volume, with the largest
/// estimate of an error in those.
std::pair<VoigtMatrix, double> energy_products(Run &run, const std::vector<LoadCase> &cases) {
  const Problem &problem = run.input().problem;
  double volume = 1;
  for (int j = 0; j < problem.dim; ++j)
    volume *= problem.nodes[j].back() - problem.nodes[j].front();
  VoigtMatrix matrix(cases.size(), VoigtVector(cases.size()));
  double error = 0;
  std::vector<double> products;
  for (std::size_t n = 0; n < cases.size(); ++n) {
    error = std::max(error, run.solve_for_energy(cases[n], products).energy_error.value_or(0) / volume);
    for (std::size_t m = 0; m <= n; ++m)
      matrix[m][n] = matrix[n][m] = products.at(m) / volume;
  }
  return {matrix, error};
}

/// The mean stress of the last load case is known from the stiffness, and its other results only to the root
/// of that accuracy.
StiffnessBounds find_stiffness_alone(Run &run, const std::vector<LoadCase> &cases) {
  RunResult &result = run.result();
  const auto [stiffness, error] = energy_products(run, cases);
  StiffnessBounds bounds = stiffness_bounds(run.finish(cases.back(), false), result.dim);
  const std::vector<std::array<int, 2>> order = voigt_order(result.dim);
  double largest = negligible_stiffness(run);
  for (std::size_t n = 0; n < order.size(); ++n) {
    largest = std::max(largest, stiffness[n][n]);
    const auto [a, b] = order[n];
    result.mean_stress[a][b] = result.mean_stress[b][a] = stiffness[n].back();
  }
  result.effective_stiffness = stiffness;
  result.stiffness_error = error / largest;
  result.solver.stress_error =
      std::sqrt(error / std::max(negligible_stiffness(run), stiffness.back().back()));
  return bounds;
}

StiffnessBounds find_stiffness_and_fields(Run &run, const std::vector<LoadCase> &cases) {
  RunResult &result = run.result();
  StiffnessBounds bounds;
  result.effective_stiffness.resize(cases.size());
  for (std::size_t n = 0; n < cases.size(); ++n) {
    if (n > 0 && !cases[n].has_previous_supports)
      run.build_body(cases[n].problem);
    run.solve(cases[n]);
    const DiscreteSolution &solution =
        run.finish(cases[n], n + 1 < cases.size() && cases[n + 1].has_previous_supports);
    if (n == 0)
      bounds = stiffness_bounds(solution, result.dim);
    const VoigtVector column = voigt_stress(result.mean_stress, result.dim);
    for (std::size_t row = 0; row < cases.size(); ++row)
      result.effective_stiffness[row].push_back(column[row]);
  }
  return bounds;
}

/// Turns the mean `stress` that a cause sets up at a mean strain of zero into its effective property.
void add_response(Run &run, InnerCause cause, const Tensor &stress) {
  RunResult &result = run.result();
  if (cause == InnerCause::pore_pressure) {
    add_scaled(result.biot_tensor.emplace(), -1, stress);
    return;
  }
  (cause == InnerCause::heat ? result.effective_expansion : result.effective_eigenstrain) =
      strain_tensor(relaxing_strains(result.effective_stiffness, voigt_stress(stress, result.dim),
                                     negligible_stiffness(run)),
                    result.dim);
}

/// Solves with the penalty, and returns these components of the mean stress.
VoigtVector mean_stresses(Run &run, const LoadCase &load_case, const SubcellPressures &multipliers,
                          const std::vector<int> &components) {
  run.log().info("Load case " + load_case.name);
  run.record(load_case.name, run.solve_once(load_case.problem, multipliers));
  const VoigtVector all = voigt_stress(run.mean_stress(load_case.problem), load_case.problem.dim);
  VoigtVector stresses;
  for (const int component : components)
    stresses.push_back(all[component]);
  return stresses;
}

} // namespace

VoigtVector given_strain(const Case &input) {
  VoigtVector strain;
  for (const std::optional<double> &component : input.strain)
    strain.push_back(component.value_or(0));
  return strain;
}

void homogenize(Run &run) {
  const Case &input = run.input();
  RunResult &result = run.result();
  const std::vector<LoadCase> cases = unit_strains(input.problem, input.homogenization);
  run.build_body(cases.front().problem);

  // These come first, so that the results of the last load case are those of a unit strain.
  std::vector<std::pair<InnerCause, Tensor>> stresses;
  for (const auto &[cause, load_case] : inner_causes(input.problem, input.homogenization)) {
    run.solve(load_case);
    run.finish(load_case, true);
    stresses.emplace_back(cause, result.mean_stress);
  }

  const StiffnessBounds bounds =
      can_stop_early(run) && input.output.fields.empty() && input.output.probes.empty()
          ? find_stiffness_alone(run, cases)
          : find_stiffness_and_fields(run, cases);
  result.voigt_bound = bounds.voigt;
  result.reuss_bound = bounds.reuss;
  result.engineering_constants =
      engineering_constants(result.effective_stiffness, result.dim, negligible_stiffness(run));
  for (const auto &[cause, stress] : stresses)
    add_response(run, cause, stress);
  if (const double asymmetry = asymmetry_of(result.effective_stiffness);
      asymmetry > largest_asymmetry && input.homogenization != Homogenization::periodic)
    run.log().warn("the effective stiffness is far from symmetric: mirrored entries differ by up to " +
                   describe(100 * asymmetry, 2) +
                   "% of the largest. The sample is too small to stand for its material");
}

/// The mean stresses are linear in the strain. So one solve for each free component, and one for the given
/// ones, show which strain frees those of stress. The multipliers of incompressible material are a load, so
/// the last step is repeated in each of their passes.
void impose_strain(Run &run) {
  const Case &input = run.input();
  VoigtVector strain = given_strain(input);
  const LoadCase given{"given", strained(input, strain), true};
  run.build_body(given.problem);

  const std::vector<int> unknown = unknown_components(input);
  const std::vector<LoadCase> units = unit_strains(input.problem, input.homogenization);
  std::vector<LoadCase> cases;
  cases.reserve(unknown.size() + 1);
  for (const int component : unknown)
    cases.push_back(units[component]);

  VoigtMatrix stiffness(unknown.size());
  std::optional<VoigtVector> given_stresses;
  if (!unknown.empty() && can_stop_early(run) && !given.problem.has_eigenstrain() &&
      !given.problem.has_pore_pressure()) {
    cases.push_back(given);
    stiffness = energy_products(run, cases).first;
    stiffness.pop_back();
    given_stresses.emplace();
    for (VoigtVector &row : stiffness) {
      given_stresses->push_back(row.back());
      row.pop_back();
    }
  } else {
    for (const LoadCase &unit : cases) {
      const VoigtVector column = mean_stresses(run, unit, {}, unknown);
      for (std::size_t row = 0; row < unknown.size(); ++row)
        stiffness[row].push_back(column[row]);
    }
  }

  LoadCase last{"", given.problem, true};
  run.solve("", [&](const SubcellPressures &multipliers, const std::optional<SolveScales> &resumed) {
    if (unknown.empty())
      return run.solve_once(last.problem, multipliers, resumed);
    const VoigtVector found = relaxing_strains(
        stiffness, given_stresses ? *given_stresses : mean_stresses(run, given, multipliers, unknown),
        negligible_stiffness(run));
    for (std::size_t n = 0; n < unknown.size(); ++n)
      strain[unknown[n]] = found[n];
    last.problem = strained(input, strain);
    run.log().info("With the free strains found");
    return run.solve_once(last.problem, multipliers);
  });
  run.result().applied_strain = strain;
  run.finish(last, false);
}

} // namespace isochor
