#pragma once

#include "isochor/problem/case.h"

#include <optional>
#include <string>

namespace isochor {

/// How a solve went.
struct SolverReport {
  bool converged = false;
  int iterations = 0;
  double relative_residual = 0;  ///< ‖b - A u‖ / ‖b‖, recomputed from the solution
  double condition_estimate = 1; ///< of the preconditioned operator, from the Lanczos coefficients

  /// Estimates of the relative algebraic errors, from the automatic criterion.
  std::optional<double> displacement_error;
  std::optional<double> stress_error;

  /// An estimate of eᵀ A e for the error e, if the solve had a goal for the energy.
  std::optional<double> energy_error;

  /// Whether only the stress was judged, since a material that bears next to nothing kept the displacement
  /// back.
  bool ignores_air = false;

  /// Whether the passes for an incompressible material left more error in the stress of single cells than the
  /// tolerance allows.
  bool has_unsettled_pressure = false;
  SolveScales scales;
  std::string failure; ///< why it did not converge, and what it reached
};

} // namespace isochor
