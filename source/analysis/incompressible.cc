#include "isochor/analysis/run.h"

#include "isochor/solver/stopping.h"

#include <Eigen/Cholesky>

#include <deque>

namespace isochor {
namespace {

struct PassLimits {
  int most_passes = 60;
  std::size_t mixed_passes = 5; ///< the passes that Anderson's method remembers

  /// If two passes leave the same change of volume to within this fraction, no pressure can remove it.
  double stagnation = 1e-3;

  /// A thin bonded layer resists a change of its thickness like a λ of μ times its slenderness squared, and a
  /// smaller penalty hardly holds its volume. So if these passes leave this share of the change of volume of
  /// the first, the penalty grows by this factor, up to this multiple of μ.
  int trial_passes = 3;
  double slow_share = 0.25;
  double penalty_growth = 1e3;
  double largest_penalty = 1e10;

  /// To wait for the pressures that alternate within cells can take ten times as long as for their means.
  /// Unless a tolerance is set, that is done only while the cells times the iterations stay below this.
  double cheap_work = 5e5;

  /// A change of volume that alternates within cells gathers in a few places, where the displacement is off
  /// by about this many times what its mean square suggests.
  double alternating_weight = 10;
  double stress_per_displacement = 10; ///< the ratio of the relative errors that it leaves

  /// A stress counts as zero below this fraction of what the softest material has when it is deformed by the
  /// size of the displacement.
  double vanishing_stress = 1e-3;
  double rounding_margin = 10; ///< a change of the pressure within this multiple of rounding counts as none
};

using Vector = Eigen::VectorXd;

/// This class finds the fixed point of a linear map from its last few values, as GMRES would.
class AndersonMixing {
public:
  explicit AndersonMixing(const Communicator &comm) : comm_(comm) {}

  /// Takes the value of the map, and a linear measure of how it differs from the argument.
  void add(Vector value, Vector defect) {
    if (values_.size() > PassLimits().mixed_passes) {
      values_.pop_front();
      defects_.pop_front();
    }
    values_.push_back(std::move(value));
    defects_.push_back(std::move(defect));
  }

  /// Returns the combination of the values whose defect is least.
  SubcellPressures next_argument() const {
    constexpr double regularization = 1e-10;
    const auto count = static_cast<Eigen::Index>(values_.size()) - 1;
    Eigen::MatrixXd gram(count, count);
    Vector right(count);
    const auto step = [&](Eigen::Index k) { return defects_[k + 1] - defects_[k]; };
    for (Eigen::Index k = 0; k < count; ++k) {
      right[k] = comm_.sum(step(k).dot(defects_.back()));
      for (Eigen::Index m = 0; m <= k; ++m)
        gram(k, m) = gram(m, k) = comm_.sum(step(k).dot(step(m)));
    }
    gram.diagonal() *= 1 + regularization;
    const Vector weights = gram.llt().solve(right);
    Vector mixed = values_.back();
    for (Eigen::Index k = 0; k < count && weights.allFinite(); ++k)
      mixed -= weights[k] * (values_[k + 1] - values_[k]);
    return {mixed.begin(), mixed.end()};
  }

private:
  Communicator comm_;
  std::deque<Vector> values_;
  std::deque<Vector> defects_;
};

/// Returns the part of a pressure that settles quickly. In three dimensions, one that alternates from subcell
/// to subcell can change so little volume that it is all but undetermined. It cancels in the mean of a cell.
Vector settling_part(const Vector &subcells, int dim) {
  constexpr Eigen::Index corners = 8;
  if (dim == 2)
    return subcells;
  return Eigen::Map<const Eigen::MatrixXd>(subcells.data(), corners, subcells.size() / corners)
      .colwise()
      .mean();
}

double root_mean_square(const Vector &values, const Communicator &comm) {
  return std::sqrt(comm.sum(values.squaredNorm()) / comm.sum(static_cast<double>(values.size())));
}

/// Returns error / size, or zero if there is no error, even where the size is zero.
double relative(double error, double size) {
  return error == 0 ? 0 : error / size;
}

} // namespace

SolverReport solve_incompressible(const Run &run, const Pass &pass) {
  const Case &input = run.input();
  const Communicator &comm = run.comm();
  const Log &log = run.log();
  auto &penalized = dynamic_cast<Penalized &>(run.discretization());
  constexpr PassLimits limits;
  const bool has_tolerance =
      run.settings().criterion == StoppingCriterion::automatic && run.settings().tolerance;
  const double tolerance = has_tolerance ? *run.settings().tolerance : automatic_tolerance;
  const double length = box_diameter(input.problem);

  AndersonMixing mixing(comm);
  SubcellPressures multipliers;
  Vector last_means;
  std::optional<SolveScales> resumed;
  int iterations = 0;
  int first_number = 1; // the first pass with the present penalty
  double first_swelling = 0;
  for (int number = 1;; ++number) {
    const MaterialRange range = run.body().materials();
    SolverReport report = pass(multipliers, resumed);
    report.iterations = iterations += report.iterations;
    if (!report.converged)
      return report;
    resumed = report.scales;

    double largest_stress = 0;
    const SubcellPressures pressures = penalized.subcell_pressures(largest_stress);
    largest_stress = comm.max(largest_stress);
    const auto size = static_cast<Eigen::Index>(pressures.size());
    multipliers.resize(pressures.size());
    Vector value = Eigen::Map<const Vector>(pressures.data(), size);
    Vector defect = value - Eigen::Map<const Vector>(multipliers.data(), size);
    Vector means = settling_part(defect, input.problem.dim);

    // The defect over the penalty is the change of volume that is left, and the next pass would change the
    // stress by about the defect.
    const double displacement = report.scales.largest_displacement;
    const double swelling = root_mean_square(defect, comm) / range.penalty;
    const double mean_swelling = root_mean_square(means, comm) / range.penalty;
    const double alternating_swelling =
        std::sqrt(std::max(0.0, swelling * swelling - mean_swelling * mean_swelling));
    const StressScale scale = stress_scale_of(range, input.problem.dim, length);
    const double least_stress =
        displacement * std::max(limits.vanishing_stress * scale.softest,
                                limits.rounding_margin * scale.rounding / (stress_allowance * tolerance));
    const double stress_error = relative(comm.max(size > 0 ? means.lpNorm<Eigen::Infinity>() : 0),
                                         std::max(largest_stress, least_stress));
    const double displacement_error = relative(
        std::hypot(mean_swelling, limits.alternating_weight * alternating_swelling) * length, displacement);
    const std::string reached = "a change of volume of " + describe(swelling, 2) +
                                ", and a relative change of the pressure of " + describe(stress_error, 2);
    log.info("Pass " + std::to_string(number) + " for the incompressible material leaves " + reached);
    const bool keeps_volume = relative(mean_swelling * length, displacement) <= tolerance;
    const bool is_free_of_stress =
        number > 1 && !run.discretization().has_force() &&
        largest_stress * length <=
            stress_allowance * tolerance * range.smallest_incompressible_mu * displacement;
    const bool means_have_settled =
        keeps_volume && (stress_error <= stress_allowance * tolerance || is_free_of_stress);
    const bool may_wait =
        has_tolerance || (number < limits.most_passes &&
                          static_cast<double>(range.solid_cells) * iterations < limits.cheap_work);
    if (means_have_settled && (displacement_error <= tolerance || !may_wait)) {
      report.displacement_error = std::max(report.displacement_error.value_or(0), displacement_error);
      const double cell_stress_error = limits.stress_per_displacement * displacement_error;
      report.stress_error = std::max({report.stress_error.value_or(0), stress_error, cell_stress_error});
      if (cell_stress_error > stress_allowance * tolerance)
        report.caveats[Caveat::unsettled_pressure] =
            "in the incompressible material, a pressure that alternates within the cells settles too slowly "
            "to "
            "wait for. It hardly changes forces and means, but leaves a relative error of about " +
            describe(*report.displacement_error, 1) + " in the displacement, and of up to " +
            describe(*report.stress_error, 1) +
            " in the stress of single cells. Set Solver/Tolerance to go on";
      return report;
    }

    mixing.add(std::move(value), std::move(defect));
    if (!means_have_settled && number > first_number &&
        root_mean_square(means - last_means, comm) / range.penalty < limits.stagnation * mean_swelling)
      throw confined_swelling(input.problem, swelling);
    if (number == limits.most_passes) {
      report.converged = false;
      report.failure = "the pressure in the incompressible material has not settled; it reached " + reached;
      return report;
    }
    last_means = std::move(means);
    multipliers = mixing.next_argument();

    if (number == first_number)
      first_swelling = mean_swelling;
    const double penalty = std::min(limits.penalty_growth * range.penalty,
                                    limits.largest_penalty * range.smallest_incompressible_mu);
    if (!keeps_volume && number + 1 == first_number + limits.trial_passes &&
        mean_swelling > limits.slow_share * first_swelling && penalty > range.penalty) {
      penalized.raise_penalty(penalty);
      log.info("The passes gain little, so the penalty grows to " + describe(penalty, 2));
      first_number = number + 1;
      mixing = AndersonMixing(comm);
      resumed.reset();
    }
  }
}

} // namespace isochor
