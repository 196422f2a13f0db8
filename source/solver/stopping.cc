#include "isochor/solver/stopping.h"

#include <cmath>

namespace isochor {
namespace {

std::string progress(const Iteration &iteration, const std::string &figures) {
  const std::string number = std::to_string(iteration.cg.steps());
  return std::string(number.size() < 6 ? 6 - number.size() : 0, ' ') + number + "  " + figures;
}

/// The larger of the two ratios, where nothing counts as no error.
double ratio(const Magnitude &error, const Magnitude &size) {
  return error.norm == 0 ? 0 : std::max(error.largest / size.largest, error.norm / size.norm);
}

/// The automatic criterion.
///
/// The error is A⁻¹ r, about z = B r over the smallest eigenvalue of B A. Its displacement and stress are
/// held against those of the solution, both by their largest values and in the mean. The load is no measure:
/// with prescribed displacements it is of the size of λ.
///
/// Rounding parts the residual of the recurrence from the true one, so each pass ends with a check of the
/// latter. If that fails, another pass starts from it, and its correction measures the error that was left.
/// Corrections that no longer shrink are the rounding floor.
class AccuracyControl {
public:
  explicit AccuracyControl(const Iteration &iteration)
      : it_(iteration), body_(iteration.op.regions().body()),
        tolerance_(iteration.settings.tolerance.value_or(1e-6)) {}

  SolverReport run() {
    it_.cg.precondition();
    if (!run_pass())
      return report_;
    for (double previous = HUGE_VAL; !check_true_residual();) {
      Field correction = it_.u;
      if (!run_pass())
        return report_;
      correction.add(-1, it_.u);
      const double excess = measure(correction, 1, true);
      const bool stalls = !(excess < previous / 2);
      if (excess <= 1 || ((stalls || *report_.stress_error >= 0.1) && is_free_of_stress()))
        break;
      if (stalls) {
        report_.failure = "rounding errors keep the solution from the tolerance; it reached " + reached();
        return report_;
      }
      previous = excess;
    }
    report_.converged = true;
    return report_;
  }

private:
  static constexpr double stress_allowance = 100;
  static constexpr double safety = 2;

  /// Starts from a preconditioned residual.
  bool run_pass() {
    do {
      if (!it_.advance(report_, reached()))
        return false;
      it_.cg.precondition();
    } while (estimate("") > 1);
    return true;
  }

  bool check_true_residual() {
    it_.op.residual(it_.load, it_.u, it_.cg.residual());
    it_.cg.restart();
    it_.cg.precondition();
    return estimate(" (residual recomputed)") <= 1;
  }

  double estimate(const std::string &remark) {
    const double excess =
        measure(it_.cg.preconditioned(), safety / std::min(1.0, it_.cg.spectrum().first), false);
    it_.log.info(progress(it_, reached() + remark));
    return excess;
  }

  /// Records `factor` times `error` in the report, and returns it as a multiple of the tolerance. The stress
  /// costs two products, so unless it is `needed` it waits for the displacement.
  double measure(Field &error, double factor, bool needed) {
    displacement_ = magnitude(it_.u);
    report_.displacement_error = factor * ratio(magnitude(error), displacement_);
    report_.stress_error.reset();
    double excess = *report_.displacement_error / tolerance_;
    if (excess <= 1 || needed) {
      stress_ = it_.op.stress_magnitude(&it_.load, it_.u);
      report_.stress_error = factor * ratio(it_.op.stress_magnitude(nullptr, error), stress_);
      excess = std::max(excess, *report_.stress_error / (stress_allowance * tolerance_));
    }
    return std::isnan(excess) ? HUGE_VAL : excess;
  }

  /// A rigid motion has no stress to measure an error against: all of it is rounding. It is accepted if it is
  /// small next to the stress of a deformation of the same size.
  bool is_free_of_stress() {
    const double scale = body_.range().largest_mu * displacement_.largest / body_.mesh().diameter();
    if (it_.load.has_force() || !(*report_.displacement_error <= tolerance_ &&
                                  stress_.largest <= stress_allowance * tolerance_ * scale))
      return false;
    it_.log.info("        the stress is zero to within rounding");
    report_.stress_error = stress_.largest / scale;
    return true;
  }

  Magnitude magnitude(const Field &field) const {
    const Layout &layout = body_.mesh().layout();
    return {layout.comm.max(field.local_max_norm()), std::sqrt(layout.dot(field, field))};
  }

  std::string reached() const {
    return "relative error " + describe(report_.displacement_error.value_or(1), 2) + " in displacement" +
           (report_.stress_error ? ", " + describe(*report_.stress_error, 2) + " in stress" : "");
  }

  const Iteration &it_;
  const Body &body_;
  double tolerance_;
  Magnitude displacement_;
  Magnitude stress_;
  SolverReport report_;
};

} // namespace

bool Iteration::advance(SolverReport &report, const std::string &reached) const {
  if (cg.steps() >= settings.maximum_iterations)
    report.failure = "no convergence within Solver/Maximum iterations";
  else if (!cg.step(u))
    report.failure = "the iteration broke down, as the problem is singular to working precision";
  else
    return true;
  report.failure += "; it reached " + reached;
  return false;
}

SolverReport iterate_to_residual(const Iteration &iteration) {
  ConjugateGradient &cg = iteration.cg;
  const Layout &layout = iteration.op.regions().mesh().layout();
  const bool energy = iteration.settings.criterion == StoppingCriterion::energy;
  const double tolerance = iteration.settings.tolerance.value_or(energy ? 1e-8 : 1e-7);
  const auto size = [&] {
    return std::sqrt(energy ? cg.precondition() : layout.dot(cg.residual(), cg.residual()));
  };
  const auto figure = [&](double value) { return (energy ? "energy " : "residual ") + describe(value, 3); };

  SolverReport report;
  const double initial = size();
  for (double current = 1; !(current <= tolerance);) {
    if (!energy)
      cg.precondition();
    if (!iteration.advance(report, figure(current)))
      return report;
    current = size() / initial;
    iteration.log.info(progress(iteration, figure(current)));
  }
  report.converged = true;
  return report;
}

SolverReport iterate_to_accuracy(const Iteration &iteration) {
  return AccuracyControl(iteration).run();
}

} // namespace isochor
