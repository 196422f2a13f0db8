#pragma once

#include "isochor/discretization/operator.h"
#include "isochor/mesh/layout.h"
#include "isochor/solver/preconditioner.h"

namespace isochor {

/// The steps of preconditioned conjugate gradients, for a caller that decides when to stop: it needs the
/// preconditioned residual for that, which deal.II's SolverCG does not show.
class ConjugateGradient {
public:
  ConjugateGradient(const Layout &layout, const Operator &op, const Preconditioner &preconditioner);

  /// Set it before the first step and before a restart.
  Field &residual() { return r_; }

  /// Forgets the search direction.
  void restart() { previous_energy_ = 0; }

  /// Computes z = B r and returns rᵀ B r.
  double precondition();

  /// z, between precondition() and step().
  Field &preconditioned() { return z_; }

  /// Improves `u` after precondition(). Returns false, and changes nothing, if rounding has made the operator
  /// or the preconditioner look indefinite.
  bool step(Field &u);

  int steps() const { return steps_; }

  /// The extreme Ritz values of B A so far, from the Lanczos coefficients; ones before the first step.
  std::pair<double, double> spectrum() const;

private:
  const Layout &layout_;
  const Operator &op_;
  const Preconditioner &preconditioner_;
  Field r_;
  Field z_; ///< also holds A p
  Field p_;
  double energy_ = 0;
  double previous_energy_ = 0;
  double previous_alpha_ = 1;
  int steps_ = 0;
  std::vector<double> diagonal_;
  std::vector<double> off_diagonal_squares_; ///< zero at a restart
};

} // namespace isochor
