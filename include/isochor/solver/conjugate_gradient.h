#pragma once

#include "isochor/solver/linear_system.h"

#include <utility>
#include <vector>

namespace isochor {

/// The steps of preconditioned conjugate gradients, for a caller that decides when to stop: it needs the
/// preconditioned residual for that, which deal.II's SolverCG does not show.
class ConjugateGradient {
public:
  /// The residual of `system` must be set before the first step and before a restart.
  explicit ConjugateGradient(LinearSystem &system) : system_(system) {}

  /// Forgets the search direction.
  void restart() { previous_energy_ = 0; }

  /// Computes z = B r and returns rᵀ B r.
  double precondition();

  /// Improves the solution after precondition(), and overwrites z. Returns false, and leaves the solution as
  /// it is, if rounding has made the operator or the preconditioner look indefinite.
  bool step();

  int steps() const { return steps_; }

  /// By how much the steps so far have lowered uᵀ A u - 2 bᵀ u.
  double energy_drop() const { return energy_drop_; }

  /// The extreme Ritz values of B A so far, from the Lanczos coefficients; ones before the first step.
  std::pair<double, double> spectrum() const;

private:
  LinearSystem &system_;
  double energy_ = 0;
  double previous_energy_ = 0;
  double previous_alpha_ = 1;
  double energy_drop_ = 0;
  int steps_ = 0;
  std::vector<double> diagonal_;
  std::vector<double> off_diagonal_squares_; ///< zero at a restart
};

} // namespace isochor
