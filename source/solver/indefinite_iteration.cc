#include "isochor/solver/indefinite_iteration.h"

#include "isochor/solver/stopping.h"

#include <cmath>

namespace isochor {
namespace {

/// The solution is measured again after this many steps.
constexpr int window = 8;

/// The recurrence has lost touch with the solution if the true residual is this many times what it may be.
constexpr double largest_drift = 3;

/// A relative residual below this says nothing of the slow modes.
constexpr double rounding_level = 1e-9;

class IndefiniteIteration {
public:
  using Vector = IndefiniteSystem::Vector;

  IndefiniteIteration(const IndefiniteSystem &system, const Vector &b, Vector &solution)
      : system_(system), b_(b), mean_(solution), x_(b), r_(b), z_(b), p_(b), mark_(b) {}

  SolverReport run(int most_steps, const Log &log) {
    // One step of the preconditioner alone meets the constraints, as far as it has them.
    find_residual();
    mean_ += z_;
    steps_ = 1;
    scales_ = system_.scales(mean_);
    find_residual();
    for (double last = HUGE_VAL;;) {
      restart();
      while (!has_met(is_stalled_ ? 1 : system_.target_residual) && steps_ < most_steps && step())
        if (steps_ % (10 * window) == 0)
          log.info("  Iteration " + std::to_string(steps_) + ": estimated error " +
                   describe(size(error()), 2));
      const bool has_arrived = has_met(1);
      if (steps_ > restarted_at_)
        find_residual();
      const FieldNorms reached = relative(residual_);
      if (has_arrived && reached.stress <= largest_drift * tolerances_.stress &&
          reached.displacement <= largest_drift * tolerances_.displacement)
        return report("");
      if (!std::isfinite(size(reached)))
        return report("the iteration broke down with numbers that are not finite");
      if (steps_ >= most_steps)
        return report("it has reached Solver/Maximum iterations");
      if (!(size(reached) < last / 2))
        return report(has_arrived ? "rounding errors allow no more accuracy"
                                  : "the iteration broke down twice");
      last = size(reached);
    }
  }

private:
  static double size(const FieldNorms &norms) { return std::hypot(norms.stress, norms.displacement); }

  FieldNorms relative(const FieldNorms &norms) const {
    return {norms.stress == 0 ? 0 : norms.stress / scales_.stress,
            norms.displacement == 0 ? 0 : norms.displacement / scales_.displacement};
  }

  FieldNorms error() const {
    const FieldNorms own = relative(residual_);
    return {amplification_ * own.stress, amplification_ * own.displacement};
  }

  void find_residual() {
    system_.apply(r_, mean_);
    r_.sadd(-1, b_);
    system_.precondition(z_, r_);
    residual_ = system_.norms(z_);
  }

  void restart() {
    x_ = mean_;
    p_ = z_;
    mark_ = mean_;
    marked_residual_ = residual_;
    rz_ = r_ * z_;
    restarted_at_ = steps_;
  }

  /// Returns whether the error meets the tolerances and `target_residual`. It renews the scales and the
  /// tolerances before it returns true.
  bool has_met(double target_residual) {
    const auto is_within = [&] {
      return error().stress <= std::min(target_residual, tolerances_.stress) &&
             error().displacement <= std::min(target_residual, tolerances_.displacement);
    };
    if (!is_within() || checked_at_ == steps_)
      return is_within();
    checked_at_ = steps_;
    scales_ = system_.scales(mean_);
    tolerances_ = system_.tolerances(mean_);
    return is_within();
  }

  /// Returns false after a breakdown.
  bool step() {
    system_.apply(z_, p_);
    const double alpha = rz_ / (p_ * z_);
    if (!std::isnormal(alpha))
      return false;
    x_.add(alpha, p_);
    r_.add(-alpha, z_);
    system_.precondition(z_, r_);
    const double previous = std::exchange(rz_, r_ * z_);
    p_.sadd(rz_ / previous, z_);
    ++steps_;

    const FieldNorms own = system_.norms(z_);
    const double weight = 1 / (1 + std::pow(size(relative(own)) / size(relative(residual_)), 2));
    if (!std::isfinite(weight))
      return false;
    mean_.sadd(1 - weight, weight, x_);
    residual_ = {std::hypot((1 - weight) * residual_.stress, weight * own.stress),
                 std::hypot((1 - weight) * residual_.displacement, weight * own.displacement)};

    if ((steps_ - restarted_at_) % window == 0) {
      scales_ = system_.scales(mean_);
      mark_ -= mean_;
      const double change = size(relative(system_.norms(mark_)));
      const double before = size(relative(marked_residual_));
      if (before > rounding_level)
        amplification_ = std::max(amplification_, change / before);
      is_stalled_ = size(relative(residual_)) > before / 2;
      mark_ = mean_;
      marked_residual_ = residual_;
    }
    return true;
  }

  SolverReport report(const std::string &cause) const {
    SolverReport result;
    result.converged = cause.empty();
    result.iterations = steps_;
    result.relative_residual = size(relative(residual_));
    result.condition_estimate = amplification_;
    result.stress_error = error().stress;
    result.displacement_error = error().displacement;
    if (!result.converged)
      result.failure = cause + ", at an estimated relative error of " + describe(error().stress, 2) +
                       " in the stress and of " + describe(error().displacement, 2) + " in the displacement";
    return result;
  }

  const IndefiniteSystem &system_;
  const Vector &b_;
  Vector &mean_;
  Vector x_;
  Vector r_;
  Vector z_; ///< the preconditioned residual, and in between the image of `p_`
  Vector p_;
  Vector mark_; ///< the mean at the start of this window
  double rz_ = 0;
  FieldNorms residual_; ///< the norms of the residual of the mean
  FieldNorms marked_residual_;
  FieldNorms scales_;
  FieldNorms tolerances_{1, 1};
  double amplification_ = 1;
  bool is_stalled_ = false; ///< whether the last window has failed to halve the residual
  int steps_ = 0;
  int restarted_at_ = 0;
  int checked_at_ = 0;
};

} // namespace

FieldNorms scales_of(const FieldNorms &norms, const MaterialRange &range, double diameter) {
  // There is no stress below this fraction of what a deformation of the size of the displacement would cause.
  constexpr double vanishing_stress = 1e-7;
  // A displacement counts as none below this fraction of what the stress would cause in shear.
  constexpr double vanishing_displacement = 1e-3;
  const bool has_stress = norms.stress > vanishing_stress * range.smallest_mu / diameter * norms.displacement;
  return {has_stress ? norms.stress : HUGE_VAL,
          std::max(norms.displacement, vanishing_displacement * norms.stress * diameter / range.largest_mu)};
}

std::optional<FieldNorms> chosen_tolerances(const SolverSettings &settings) {
  if (settings.criterion != StoppingCriterion::automatic) {
    const double tolerance =
        settings.tolerance.value_or(settings.criterion == StoppingCriterion::residual ? 1e-7 : 1e-8);
    return FieldNorms{tolerance, tolerance};
  }
  if (settings.tolerance)
    return FieldNorms{stress_allowance * *settings.tolerance, *settings.tolerance};
  return {};
}

SolverReport iterate_indefinite(const IndefiniteSystem &system,
                                const IndefiniteSystem::Vector &right_hand_side,
                                IndefiniteSystem::Vector &solution, int most_steps, const Log &log) {
  return IndefiniteIteration(system, right_hand_side, solution).run(most_steps, log);
}

} // namespace isochor
