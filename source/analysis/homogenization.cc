#include "isochor/analysis/analysis.h"

#include "isochor/base/vectors.h"
#include "isochor/postprocess/homogenization.h"
#include "isochor/solver/stopping.h"

#include <numeric>

namespace isochor {
namespace {

/// The run warns if the asymmetry_of() an effective stiffness exceeds this.
constexpr double largest_asymmetry = 0.05;

/// Returns the effective stiffness below which a strain costs nothing.
double negligible_stiffness(const Run &run) {
  constexpr double share_of_softest = 1e-7;
  return share_of_softest * run.body().materials().smallest_mu;
}

/// Returns whether the solves may stop early. The products in energy of periodic solutions are known long
/// before their fields.
bool can_stop_early(const Run &run) {
  return run.input().homogenization == Homogenization::periodic &&
         run.input().solver.criterion == StoppingCriterion::automatic &&
         !run.body().materials().has_incompressible();
}

/// Solves `cases` of a periodic cell, and returns their products in energy over its volume, with the largest
/// estimate of an error in those.
std::pair<VoigtMatrix, double> energy_products(Run &run, const std::vector<LoadCase> &cases) {
  const double volume = box_volume(run.input().problem);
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
  for (auto first = cases.begin(); first != cases.end();) {
    const auto last =
        std::find_if(first + 1, cases.end(), [](const LoadCase &one) { return !one.has_previous_supports; });
    const std::vector<LoadCase> alike(first, last);
    if (first != cases.begin())
      run.build_body(first->problem);
    run.solve_each(alike, [&](std::size_t n) {
      const DiscreteSolution &solution = run.finish(alike[n], n + 1 < alike.size());
      if (first == cases.begin() && n == 0)
        bounds = stiffness_bounds(solution, result.dim);
      const VoigtVector column = voigt_stress(result.mean_stress, result.dim);
      for (std::size_t row = 0; row < cases.size(); ++row)
        result.effective_stiffness[row].push_back(column[row]);
    });
    first = last;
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

double largest_entry(const VoigtVector &entries) {
  return entries.empty() ? 0
                         : std::abs(*std::max_element(entries.begin(), entries.end(), [](double a, double b) {
                             return std::abs(a) < std::abs(b);
                           }));
}

/// Returns the strain of `input` with zeros for its free components.
VoigtVector given_strain(const Case &input) {
  VoigtVector strain;
  for (const std::optional<double> &component : input.strain)
    strain.push_back(component.value_or(0));
  return strain;
}

/// This class finds the free components of a mean strain.
///
/// The mean stresses are linear in the strain. So one solve for each free component gives a stiffness, which
/// turns what a solve misses of the stresses in those components into a correction. The first correction
/// starts from stresses of the size of λ, whose error may call for another.
class FreeStrains {
public:
  explicit FreeStrains(Run &run)
      : run_(run), input_(run.input()), unknown_(unknown_components(input_)), strain_(given_strain(input_)) {}

  const VoigtVector &strain() const { return strain_; }

  /// The multipliers of incompressible material are a load, so each of their passes corrects the strain.
  SolverReport solve(const SubcellPressures &multipliers, std::optional<SolveScales> resumed) {
    constexpr int most_corrections = 3;
    if (unknown_.empty())
      return run_.solve_once(strained(input_, strain_), {multipliers}, resumed);
    std::optional<VoigtVector> stresses;
    const double penalty = run_.body().materials().penalty;
    const bool is_first = penalty_ != penalty;
    if (is_first) {
      penalty_ = penalty;
      stresses = find_stiffness();
    }
    if (!stresses)
      stresses = unknown_stresses(
          excess(mean_stress({"given", strained(input_, strain_), true}, multipliers, resumed)));
    first_stress_ = std::max(first_stress_, largest_entry(*stresses));

    for (int corrections = 1;; ++corrections) {
      const VoigtVector step = relaxing_strains(stiffness_, *stresses, negligible_stiffness(run_));
      for (std::size_t n = 0; n < unknown_.size(); ++n)
        strain_[unknown_[n]] += step[n];
      const Problem problem = strained(input_, strain_);
      run_.log().info("With the free strains found");
      SolverReport report = run_.solve_once(problem, {multipliers}, resumed);
      if (!report.converged || corrections == most_corrections || !is_first)
        return report;
      const VoigtVector all = voigt_stress(run_.mean_stress(problem), problem.dim);
      stresses = unknown_stresses(excess(all));
      // The passes would take an error of the first for a pressure that the material needs.
      if ((penalty == 0 || corrections > 1) &&
          largest_entry(removable_part(*stresses)) <= allowed_stress(all))
        return report;
      run_.record("", report);
      resumed = report.scales;
    }
  }

  /// Warns of each free component that keeps a mean stress in the result. To miss a stress that was asked for
  /// is an error.
  void check() const {
    constexpr double margin = 10;
    constexpr double error_of_first = 1e-6;
    const int dim = input_.problem.dim;
    const VoigtVector all = voigt_stress(run_.result().mean_stress, dim);
    const double allowed = margin * std::max(allowed_stress(all), error_of_first * first_stress_);
    for (int n = 0; n < static_cast<int>(all.size()) && run_.result().solver.converged; ++n) {
      if (input_.strain[n] || std::abs(excess(all)[n]) <= allowed)
        continue;
      const auto [a, b] = voigt_order(dim)[n];
      const std::string name{"xyz"[a], "xyz"[b]};
      if (!input_.stress.empty() && input_.stress[n] != 0)
        throw InputError(input_.stress_origin,
                         "no strain gives the mean stress " + describe(input_.stress[n], 3) +
                             " in the component " + name + ", which stays at " + describe(all[n], 3) +
                             ": the material does not span the cell that way, or nearly so");
      run_.log().warn(
          describe(input_.strain_origin, "the free component " + name + " keeps a mean stress of " +
                                             describe(all[n], 3) +
                                             (std::count(unknown_.begin(), unknown_.end(), n) > 0
                                                  ? ", which no strain takes away: the material does not "
                                                    "span the cell that way, or nearly so"
                                                  : ", since `mixed uniform` cannot vary it beside the "
                                                    "given strain; use Boundary = periodic or affine")));
    }
  }

private:
  /// Returns the mean stress that counts as zero beside the mean stresses `all`.
  double allowed_stress(const VoigtVector &all) const {
    const bool has_tolerance =
        input_.solver.criterion == StoppingCriterion::automatic && input_.solver.tolerance;
    const double tolerance = std::max(has_tolerance ? *input_.solver.tolerance : 0, automatic_tolerance);
    const Tensor &mean_strain = run_.result().mean_strain;
    const double strain =
        std::max({largest_entry(strain_), norm(mean_strain[0]), norm(mean_strain[1]), norm(mean_strain[2])});
    return stress_allowance * tolerance *
           std::max(largest_entry(all), run_.body().materials().smallest_mu * strain);
  }

  /// Returns by how much the mean stresses `all` exceed those that are asked for.
  VoigtVector excess(VoigtVector all) const {
    for (std::size_t n = 0; n < input_.stress.size(); ++n)
      all[n] -= input_.stress[n];
    return all;
  }

  VoigtVector unknown_stresses(const VoigtVector &all) const {
    VoigtVector stresses;
    for (const int component : unknown_)
      stresses.push_back(all[component]);
    return stresses;
  }

  /// Returns what a correction would take off `stresses`.
  VoigtVector removable_part(const VoigtVector &stresses) const {
    const VoigtVector step = relaxing_strains(stiffness_, stresses, negligible_stiffness(run_));
    VoigtVector part;
    for (const VoigtVector &row : stiffness_)
      part.push_back(std::inner_product(row.begin(), row.end(), step.begin(), 0.0));
    return part;
  }

  /// Solves a load case with the penalty, and returns its mean stress.
  VoigtVector mean_stress(const LoadCase &load_case, const SubcellPressures &multipliers = {},
                          const std::optional<SolveScales> &resumed = {}) {
    run_.log().info("Load case " + load_case.name);
    run_.record(load_case.name, run_.solve_once(load_case.problem, {multipliers}, resumed));
    return voigt_stress(run_.mean_stress(load_case.problem), load_case.problem.dim);
  }

  /// Finds the stiffness. Returns the excess of the stresses under the given strain, if that is found too.
  std::optional<VoigtVector> find_stiffness() {
    const std::vector<LoadCase> units = unit_strains(input_.problem, input_.homogenization);
    std::vector<LoadCase> cases;
    for (const int component : unknown_)
      cases.push_back(units[component]);
    if (!can_stop_early(run_) || input_.problem.has_eigenstrain() || input_.problem.has_pore_pressure()) {
      stiffness_.assign(unknown_.size(), {});
      for (const LoadCase &unit : cases) {
        const VoigtVector column = unknown_stresses(mean_stress(unit));
        for (std::size_t row = 0; row < column.size(); ++row)
          stiffness_[row].push_back(column[row]);
      }
      return {};
    }
    VoigtVector stresses = unknown_stresses(excess(VoigtVector(strain_.size())));
    if (largest_entry(strain_) == 0) {
      stiffness_ = energy_products(run_, cases).first;
      return stresses;
    }
    cases.push_back({"given", strained(input_, strain_), true});
    stiffness_ = energy_products(run_, cases).first;
    stiffness_.pop_back();
    for (std::size_t n = 0; n < stiffness_.size(); ++n) {
      stresses[n] += stiffness_[n].back();
      stiffness_[n].pop_back();
    }
    return stresses;
  }

  Run &run_;
  const Case &input_;
  std::vector<int> unknown_;
  VoigtVector strain_;
  VoigtMatrix stiffness_;         ///< the stiffness among the unknown components
  std::optional<double> penalty_; ///< the penalty with which `stiffness_` was found
  double first_stress_ = 0;       ///< the largest stress that a correction has started from
};

class EffectiveProperties : public Analysis {
public:
  void check(Run &run) const override {
    for (const LoadCase &load_case : unit_strains(run.input().problem, run.input().homogenization))
      if (!load_case.has_previous_supports) {
        run.build_body(load_case.problem);
        run.discretization().set_load(load_case.problem, {});
      }
  }

  void solve(Run &run) const override;
};

class ImposedStrain : public Analysis {
public:
  void check(Run &run) const override {
    const Problem given = strained(run.input(), given_strain(run.input()));
    run.build_body(given);
    run.discretization().set_load(given, {});
  }

  void solve(Run &run) const override;
};

void EffectiveProperties::solve(Run &run) const {
  const Case &input = run.input();
  RunResult &result = run.result();
  const std::vector<LoadCase> cases = unit_strains(input.problem, input.homogenization);
  run.build_body(cases.front().problem);

  // The inner causes come first, so that the results of the last load case are those of a unit strain.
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
  result.moduli = averaged_moduli(result.effective_stiffness, result.dim, negligible_stiffness(run));
  for (const auto &[cause, stress] : stresses)
    add_response(run, cause, stress);
  const bool has_stiffness =
      std::any_of(result.effective_stiffness.begin(), result.effective_stiffness.end(),
                  [&](const VoigtVector &row) { return largest_entry(row) > negligible_stiffness(run); });
  if (const double asymmetry = asymmetry_of(result.effective_stiffness);
      asymmetry > largest_asymmetry && has_stiffness && input.homogenization != Homogenization::periodic)
    run.log().warn("the effective stiffness is far from symmetric: mirrored entries differ by up to " +
                   describe(100 * asymmetry, 2) +
                   "% of the largest. The sample is too small to stand for its material");
}

void ImposedStrain::solve(Run &run) const {
  const Case &input = run.input();
  FreeStrains strains(run);
  const Problem given = strained(input, strains.strain());
  run.build_body(given);
  run.solve("", [&](const SubcellPressures &multipliers, const std::optional<SolveScales> &resumed) {
    return strains.solve(multipliers, resumed);
  });
  run.result().applied_strain = strains.strain();
  run.finish({"", strained(input, strains.strain()), true}, false);
  strains.check();
}

} // namespace

std::unique_ptr<Analysis> make_homogenization(const Case &input) {
  return input.has_unit_strains() ? std::make_unique<EffectiveProperties>() : nullptr;
}

std::unique_ptr<Analysis> make_imposed_strain(const Case &input) {
  return input.strain.empty() ? nullptr : std::make_unique<ImposedStrain>();
}

} // namespace isochor
