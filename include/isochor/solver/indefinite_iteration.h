#pragma once

#include "isochor/base/log.h"
#include "isochor/scheme/material_range.h"
#include "isochor/scheme/solver_report.h"

#include <deal.II/lac/la_parallel_block_vector.h>

namespace isochor {

/// These are the L² norms of the two fields of a vector, or what they are measured against.
struct FieldNorms {
  double stress = 0;
  double displacement = 0;
};

/// Returns what the errors of a solution with these `norms` are relative to, in a body of this `diameter`. A
/// stress that is no more than rounding has an infinite scale.
FieldNorms scales_of(const FieldNorms &norms, const MaterialRange &range, double diameter);

/// Returns the tolerances that the user has chosen, if any.
std::optional<FieldNorms> chosen_tolerances(const SolverSettings &settings);

/// This is a symmetric system with a symmetric preconditioner, both of which may be indefinite. Every member
/// is collective.
struct IndefiniteSystem {
  using Vector = dealii::LinearAlgebra::distributed::BlockVector<double>;

  std::function<void(Vector &result, const Vector &vector)> apply;

  /// Applies the preconditioner. It may take out of the residual what no solution can balance.
  std::function<void(Vector &result, Vector &residual)> precondition;

  /// Returns the norms of a correction.
  std::function<FieldNorms(const Vector &)> norms;

  /// Returns what the errors of this solution are relative to. A field whose scale is infinite is not judged.
  std::function<FieldNorms(const Vector &)> scales;

  /// Returns the relative errors that this solution may have. It is asked again whenever its last answer has
  /// been met.
  std::function<FieldNorms(const Vector &)> tolerances;

  /// This residual is worth reaching whatever the tolerances, since the steps are cheap.
  double target_residual = 1;
};

/// Improves `solution` by the steps of conjugate gradients. On an indefinite system their residuals have
/// spikes, so it returns a running mean of the iterates with the weights of the symmetric QMR method of
/// Freund and Nachtigal. After a breakdown it starts again from that mean.
///
/// The error is estimated as the preconditioned residual, times the largest ratio seen so far between a
/// change of the solution and the residual before it.
SolverReport iterate_indefinite(const IndefiniteSystem &system,
                                const IndefiniteSystem::Vector &right_hand_side,
                                IndefiniteSystem::Vector &solution, int most_steps, const Log &log);

} // namespace isochor
