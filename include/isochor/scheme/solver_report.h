#pragma once

#include "isochor/problem/case.h"

#include <map>
#include <optional>
#include <string>

namespace isochor {

/// A way in which a solve that counts as converged falls short of the tolerance. See doc/using/accuracy.md.
enum class Caveat { air, unsettled_pressure };

/// How a solve went.
struct SolverReport {
  bool converged = false;
  std::string
      preconditioner; ///< the method that gave the result, by its word in Solver/Preconditioner if it has one
  int iterations = 0;
  double relative_residual = 0;  ///< ‖b - A u‖ / ‖b‖, recomputed from the solution
  double condition_estimate = 1; ///< of the preconditioned operator, from the Lanczos coefficients

  /// Estimates of the relative algebraic errors, from the automatic criterion.
  std::optional<double> displacement_error;
  std::optional<double> stress_error;

  /// An estimate of eᵀ A e for the error e, if the solve had a goal for the energy.
  std::optional<double> energy_error;

  std::map<Caveat, std::string> caveats; ///< each with its warning
  SolveScales scales;
  std::string failure; ///< why it did not converge, and what it reached
};

} // namespace isochor
