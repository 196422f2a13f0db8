#include "isochor/solver/conjugate_gradient.h"

#include <algorithm>
#include <cmath>

namespace isochor {

double ConjugateGradient::precondition() {
  system_.precondition(CgVector::residual, CgVector::preconditioned);
  return energy_ = system_.dot(CgVector::residual, CgVector::preconditioned);
}

bool ConjugateGradient::step() {
  constexpr CgVector product = CgVector::preconditioned; // z has served once the direction is known
  const double beta = previous_energy_ > 0 ? energy_ / previous_energy_ : 0;
  system_.scale_and_add(CgVector::direction, beta, CgVector::preconditioned);
  system_.apply(CgVector::direction, product);
  const double alpha = energy_ / system_.dot(CgVector::direction, product);
  if (!(energy_ > 0 && alpha > 0 && std::isfinite(alpha)))
    return false;
  system_.add(CgVector::solution, alpha, CgVector::direction);
  system_.add(CgVector::residual, -alpha, product);

  diagonal_.push_back(1 / alpha + beta / previous_alpha_);
  off_diagonal_squares_.push_back(beta / (previous_alpha_ * previous_alpha_));
  previous_energy_ = energy_;
  previous_alpha_ = alpha;
  energy_drop_ += alpha * energy_;
  ++steps_;
  return true;
}

std::pair<double, double> ConjugateGradient::spectrum() const {
  if (steps_ == 0)
    return {1, 1};
  // Bisection on Sturm counts costs time linear in the steps, so it can run in every one.
  const auto count_below = [&](double shift) {
    int count = 0;
    double pivot = 1;
    for (int i = 0; i < steps_; ++i) {
      pivot = diagonal_[i] - shift - off_diagonal_squares_[i] / pivot;
      pivot = pivot == 0 ? -1e-300 : pivot;
      count += pivot < 0 ? 1 : 0;
    }
    return count;
  };
  const auto eigenvalue = [&](int number) {
    double upper = 3 * *std::max_element(diagonal_.begin(), diagonal_.end());
    double lower = 1e-18 * upper;
    while (upper > 1.0001 * lower) {
      const double middle = std::sqrt(lower) * std::sqrt(upper);
      (count_below(middle) >= number ? upper : lower) = middle;
    }
    return upper;
  };
  return {eigenvalue(1), eigenvalue(steps_)};
}

} // namespace isochor
