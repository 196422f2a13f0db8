#include "isochor/simulation/incompressible.h"

#include "isochor/solver/stopping.h"

#include <Eigen/Cholesky>

#include <deque>

namespace isochor {
namespace {

struct PassLimits {
  int most_passes = 60;
  std::size_t mixed_passes = 5; ///< that Anderson's method remembers

  /// If two passes leave the same change of volume to within this fraction, no pressure can remove it.
  double stagnation = 1e-3;

  /// A stress counts as zero below this fraction of what the softest material has when it is deformed by the
  /// size of the displacement.
  double vanishing_stress = 1e-3;
};

using Vector = Eigen::VectorXd;

/// Finds the fixed point of a linear map from its last few values, as GMRES would.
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

  bool stagnates() const {
    return defects_.size() > 1 &&
           std::sqrt(comm_.sum((defects_.back() - defects_[defects_.size() - 2]).squaredNorm())) <
               PassLimits().stagnation * std::sqrt(comm_.sum(defects_.back().squaredNorm()));
  }

  /// The combination of the values whose defect is least.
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

/// The part of a pressure that is judged. In three dimensions, one that alternates from subcell to subcell
/// can change so little volume that it is all but undetermined, and would take passes without end. It cancels
/// in the mean of a cell.
Vector judged_part(const Vector &subcells, int dim) {
  constexpr Eigen::Index corners = 8;
  if (dim == 2)
    return subcells;
  return Eigen::Map<const Eigen::MatrixXd>(subcells.data(), corners, subcells.size() / corners)
      .colwise()
      .mean();
}

double diameter_of(const Problem &problem) {
  Point sides{};
  for (int j = 0; j < problem.dim; ++j)
    sides[j] = problem.nodes[j].back() - problem.nodes[j].front();
  return std::hypot(sides[0], sides[1], sides[2]);
}

/// The ratio, where nothing counts as no error.
double relative(double error, double size) {
  return error == 0 ? 0 : error / size;
}

} // namespace

SolverReport solve_incompressible(Discretization &discretization, const Case &input, const Communicator &comm,
                                  const Log &log, const Pass &pass) {
  constexpr PassLimits limits;
  const double tolerance = input.solver.criterion == StoppingCriterion::automatic
                               ? input.solver.tolerance.value_or(automatic_tolerance)
                               : automatic_tolerance;
  const MaterialRange &range = discretization.materials();
  const double length = diameter_of(input.problem);

  AndersonMixing mixing(comm);
  SubcellPressures multipliers;
  std::optional<SolveScales> resumed;
  int iterations = 0;
  for (int number = 1;; ++number) {
    SolverReport report = pass(multipliers, resumed);
    report.iterations = iterations += report.iterations;
    if (!report.converged)
      return report;
    resumed = report.scales;

    double largest_stress = 0;
    const SubcellPressures pressures = discretization.subcell_pressures(largest_stress);
    const auto size = static_cast<Eigen::Index>(pressures.size());
    multipliers.resize(pressures.size());
    Vector value = Eigen::Map<const Vector>(pressures.data(), size);
    Vector defect =
        judged_part(value - Eigen::Map<const Vector>(multipliers.data(), size), input.problem.dim);

    // The defect over the penalty is the change of volume that is left, and the next pass would change the
    // stress by about the defect.
    const double displacement = report.scales.largest_displacement;
    const double swelling =
        std::sqrt(comm.sum(defect.squaredNorm()) / comm.sum(static_cast<double>(defect.size()))) /
        range.penalty;
    const double stress_error =
        relative(comm.max(size > 0 ? defect.lpNorm<Eigen::Infinity>() : 0),
                 std::max(comm.max(largest_stress),
                          limits.vanishing_stress * range.smallest_mu * displacement / length));
    const double displacement_error = relative(swelling * length, displacement);
    const std::string reached = "a change of volume of " + describe(swelling, 2) +
                                ", and a relative change of the pressure of " + describe(stress_error, 2);
    log.info("Pass " + std::to_string(number) + " for the incompressible material leaves " + reached);
    if (displacement_error <= tolerance && stress_error <= stress_allowance * tolerance) {
      report.displacement_error = std::max(report.displacement_error.value_or(0), displacement_error);
      report.stress_error = std::max(report.stress_error.value_or(0), stress_error);
      return report;
    }

    mixing.add(std::move(value), std::move(defect));
    if (mixing.stagnates())
      throw InputError(
          {input.problem.file, 0, "Materials"},
          "a material with a Poisson ratio of 0.5 is confined, and the load changes its volume by about " +
              describe(swelling, 2) +
              " of itself, which no pressure can do. Leave it room to move, "
              "or give it a Bulk modulus");
    if (number == limits.most_passes) {
      report.converged = false;
      report.failure = "the pressure in the incompressible material has not settled; it reached " + reached;
      return report;
    }
    multipliers = mixing.next_argument();
  }
}

} // namespace isochor
