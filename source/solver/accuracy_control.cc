#include "isochor/solver/iteration.h"

#include "isochor/solver/stopping.h"

namespace isochor {
namespace {

/// Returns the larger ratio of error to size, by largest value or by norm. It is zero if there is no error.
double ratio(const Magnitude &error, const Magnitude &size) {
  return error.norm == 0 ? 0 : std::max(error.largest / size.largest, error.norm / size.norm);
}

/// This class applies the automatic criterion.
///
/// The error is A⁻¹ r, about z = B r over the smallest eigenvalue of B A. Its displacement and stress are
/// held against those of the solution, both by their largest values and in the mean. The load is no measure:
/// with prescribed displacements it is of the size of λ.
///
/// Rounding parts the residual of the recurrence from the true one, so each pass ends with a check of the
/// latter. If that fails, another pass starts from it, and its correction measures the error that was left.
/// Corrections that no longer shrink are the rounding floor.
///
/// Beside its mechanisms a ragged body has chips that are held ever more weakly. They move far under no
/// stress, and to chase them would take for ever. There the displacement is judged in the mean alone, and
/// without the softest modes. The stress is judged as the energy of the error is bounded, by the root of the
/// eigenvalue.
///
/// Empty space that is entered as a very soft material turns mechanisms and islands into modes that are
/// nearly free. If that holds the iteration up, and the material's stress is below the tolerance, the stress
/// alone is judged.
class AccuracyControl {
public:
  explicit AccuracyControl(const Iteration &iteration)
      : it_(iteration), body_(iteration.mechanics),
        tolerance_(iteration.settings.tolerance.value_or(automatic_tolerance)),
        start_size_(iteration.system.max_norm(CgVector::solution)) {}

  SolverReport run() {
    it_.cg.precondition();
    if (!run_pass())
      return report_;
    for (double previous = HUGE_VAL; !check_true_residual();) {
      it_.system.assign(CgVector::correction, CgVector::solution);
      if (!run_pass())
        return report_;
      it_.system.add(CgVector::correction, -1, CgVector::solution);
      const double excess = measure(CgVector::correction, 1, 1, true);
      const bool stalls = !(excess < previous / 2);
      if (excess <= 1 || ((stalls || *report_.stress_error >= rough) && is_free_of_stress()))
        break;
      if (stalls) {
        if (!ends_at_rounding(CgVector::correction))
          report_.failure = "rounding errors keep the solution from the tolerance; it reached " + reached();
        return report_;
      }
      previous = excess;
    }
    report_.converged = true;
    return report_;
  }

private:
  static constexpr double safety = 2; ///< a margin, since the smallest eigenvalue is only estimated

  /// With mechanisms, the displacement is judged by no smaller eigenvalue of B A than this.
  static constexpr double softest_judged = 0.05;

  /// Beside air, the stress is judged by no smaller eigenvalue of B A than this.
  static constexpr double softest_beside_air = 1e-3;
  static constexpr int steps_before_air_rule = 40; ///< the steps before the stress alone may be judged

  static constexpr double rough = 0.1;       ///< the relative error up to which a field is roughly known
  static constexpr int stagnation_steps = 4; ///< steps in which the error does not halve
  /// Below this error, the size of the displacement is known.
  static constexpr double settled_displacement = 1e-3;
  /// Only rounding makes the displacement grow this many times beyond that size.
  static constexpr double runaway = 1e3;

  /// This share of the stress of eigenstrains that are held fast may be an error of the data.
  static constexpr double least_share = 1e-3;

  /// Starts from a preconditioned residual. Returns false if the solve is over.
  bool run_pass() {
    double best = HUGE_VAL;
    for (int idle = 0;;) {
      if (!it_.advance(report_, reached())) {
        if (it_.cg.steps() < it_.settings.maximum_iterations)
          ends_without_stress();
        return false;
      }
      it_.cg.precondition();
      const double excess = estimate("");
      if (has_run_away())
        return false;
      if (excess <= 1)
        return true;
      idle = *report_.displacement_error < best / 2 ? 0 : idle + 1;
      best = idle == 0 ? *report_.displacement_error : best;
      if (idle > 0 && idle % stagnation_steps == 0 && ends_at_rounding(CgVector::preconditioned))
        return false;
    }
  }

  /// A displacement that has drifted far would make every error look small.
  bool has_run_away() {
    if (body_.has_force)
      return false;
    if (*report_.displacement_error < settled_displacement)
      settled_size_ = std::min(settled_size_, displacement_.largest);
    if (displacement_.largest <= runaway * settled_size_)
      return false;
    report_.failure = "the iteration drifted away, as the problem is singular to working precision";
    return true;
  }

  bool check_true_residual() {
    it_.system.recompute_residual();
    it_.cg.restart();
    it_.cg.precondition();
    return estimate(" (residual recomputed)") <= 1;
  }

  double estimate(const std::string &remark) {
    const double softest = it_.softest_mode();
    const double excess = body_.has_mechanisms
                              ? measure(CgVector::preconditioned, safety / std::max(softest, softest_judged),
                                        safety / std::sqrt(softest), false)
                              : measure(CgVector::preconditioned, safety / softest, safety / softest, false);
    const double judged = excess > 1 && body_.may_have_air && it_.cg.steps() >= steps_before_air_rule
                              ? measure_beside_air(stress_factor_beside_air(), excess)
                              : excess;
    it_.show(reached() + remark);
    return judged;
  }

  /// Works like measure(), for the stress alone. It returns `excess` if the soft material bears a part of the
  /// load.
  double measure_beside_air(double factor, double excess) {
    stress_ = body_.stress_magnitude(CgVector::solution);
    const double allowed = stress_allowance * tolerance_;
    if (!(body_.stress_scale.softest * displacement_.largest < allowed * stress_.largest))
      return excess;
    report_.stress_error = factor * ratio(body_.stress_magnitude(CgVector::preconditioned), stress_);
    if (!(*report_.stress_error <= allowed))
      return excess;
    report_.caveats[Caveat::air] =
        "the softest material bears next to no load, and holds some parts too weakly to fix their "
        "place. Stresses and forces meet the tolerance, but the displacement of those parts and of "
        "that material does not. If it stands for empty space, set Void = true, which is also faster";
    return *report_.stress_error / allowed;
  }

  /// Records `error`, times these factors, in the report, and returns it as a multiple of the tolerance. The
  /// stress costs two products, so unless it is `needed` it waits for the displacement.
  double measure(CgVector error, double factor, double stress_factor, bool needed) {
    displacement_ = magnitude(CgVector::solution);
    displacement_ = {std::max(displacement_.largest, it_.earlier().largest_displacement),
                     std::max(displacement_.norm, it_.earlier().displacement_norm)};
    Magnitude size = magnitude(error);
    if (body_.has_mechanisms)
      size.largest = 0;
    report_.displacement_error = factor * ratio(size, displacement_);
    report_.stress_error.reset();
    report_.caveats.clear();
    double excess = *report_.displacement_error / tolerance_;
    if (excess <= 1 || needed) {
      stress_ = body_.stress_magnitude(CgVector::solution);
      const Magnitude error_stress = body_.stress_magnitude(error);
      report_.stress_error = stress_factor * ratio(error_stress, stress_);
      if (const double least = least_stress(); stress_.largest < least)
        report_.stress_error = std::min(*report_.stress_error, stress_factor * error_stress.largest / least);
      excess = std::max(excess, *report_.stress_error / (stress_allowance * tolerance_));
    }
    return std::isnan(excess) ? HUGE_VAL : excess;
  }

  /// Without a force there may be no stress but what the errors of the data leave. So an error is held
  /// against no less than a share of what the eigenstrains cause in the softest material if it is held fast,
  /// and need not fall below rounding.
  double least_stress() const {
    const StressScale scale = body_.stress_scale;
    return body_.has_force
               ? 0
               : std::max(least_share * scale.softest * body_.free_displacement,
                          scale.rounding * displacement_.largest / (stress_allowance * tolerance_));
  }

  /// A rigid motion has no stress to measure an error against: all of it is rounding. It is accepted if it is
  /// small next to the stress of a deformation of the same size.
  bool is_free_of_stress() {
    return !body_.has_force && *report_.displacement_error <= tolerance_ &&
           accept_stress_below(stress_allowance * tolerance_, body_.stress_scale.stiffest);
  }

  /// Rounding leaves a force on parts that are loose or hinged, and CG cannot get beyond that. If the stress
  /// of the `error` meets the tolerance, the solution is right but for the place of those parts, and has
  /// converged.
  bool ends_at_rounding(CgVector error) {
    if (ends_without_stress())
      return true;
    if (body_.has_force || !body_.has_loose_parts || !(*report_.displacement_error <= rough))
      return false;
    const double factor = error == CgVector::correction ? 1 : stress_factor_beside_air();
    stress_ = body_.stress_magnitude(CgVector::solution);
    const double relative = factor * ratio(body_.stress_magnitude(error), stress_);
    report_.converged = relative <= stress_allowance * tolerance_;
    if (report_.converged)
      report_.stress_error = relative;
    return report_.converged;
  }

  double stress_factor_beside_air() const {
    return safety / std::sqrt(std::max(it_.softest_mode(), softest_beside_air));
  }

  /// Without any stress, the place of loose parts does not matter either. Their levers magnify rounding, so
  /// beside them a stress counts as none if it is the `least_share` of what the eigenstrains could cause.
  bool ends_without_stress() {
    const bool is_known = report_.displacement_error.value_or(1) <= rough;
    if (body_.has_force || (!is_known && !(body_.has_loose_parts && start_size_ > 0)))
      return false;
    // Loose parts may have drifted, and the size of the start is then the better measure.
    displacement_.largest = is_known ? displacement_.largest : start_size_;
    const StressScale scale = body_.stress_scale;
    const double share =
        body_.has_loose_parts || *report_.displacement_error <= tolerance_ ? stress_allowance : 1;
    stress_ = body_.stress_magnitude(CgVector::solution);
    const double of_levers =
        body_.has_loose_parts ? least_share * std::min(1.0, body_.free_displacement / displacement_.largest)
                              : 0;
    report_.converged = accept_stress_below(
        std::max({share * tolerance_, scale.rounding / scale.softest, of_levers}), scale.softest);
    if (report_.converged)
      report_.failure.clear();
    return report_.converged;
  }

  /// Returns whether the stress is below that `share` of what the displacement causes on this `scale`.
  bool accept_stress_below(double share, double scale) {
    const double relative = stress_.largest / (scale * displacement_.largest);
    if (!(relative <= share))
      return false;
    it_.log.info("        the stress is zero to within rounding");
    report_.stress_error = relative;
    return true;
  }

  Magnitude magnitude(CgVector x) const { return {it_.system.max_norm(x), it_.norm(x)}; }

  std::string reached() const {
    return "relative error " + describe(report_.displacement_error.value_or(1), 2) + " in displacement" +
           (report_.stress_error ? ", " + describe(*report_.stress_error, 2) + " in stress" : "");
  }

  const Iteration &it_;
  const Mechanics &body_;
  double tolerance_;
  double start_size_;
  Magnitude displacement_;
  Magnitude stress_;
  double settled_size_ = HUGE_VAL; ///< the size of the displacement once it has settled
  SolverReport report_;
};

} // namespace

SolverReport iterate_to_accuracy(const Iteration &iteration) {
  return AccuracyControl(iteration).run();
}

} // namespace isochor
