#pragma once

#include "isochor/base/log.h"
#include "isochor/scheme/solver_report.h"
#include "isochor/solver/conjugate_gradient.h"
#include "isochor/solver/mechanics.h"

namespace isochor {

/// This is a solve by CG in progress, as the stopping rules see it.
struct Iteration {
  LinearSystem &system;
  const Mechanics &mechanics;
  ConjugateGradient &cg;
  const SolverSettings &settings;
  const Log &log;

  /// Takes a step, or else returns false and says why in `report`, with what was `reached`.
  bool advance(SolverReport &report, const std::string &reached) const;

  /// Logs the number of the step with these figures.
  void show(const std::string &figures) const;

  /// Returns what an earlier solve has found, if this one goes on from it.
  SolveScales earlier() const;

  double softest_mode() const { return std::min(earlier().softest_mode, cg.spectrum().first); }
  double norm(CgVector x) const { return std::sqrt(system.dot(x, x)); }
};

/// Applies the automatic criterion, which iterates until the errors of displacement and stress are small next
/// to the solution.
SolverReport iterate_to_accuracy(const Iteration &iteration);

} // namespace isochor
