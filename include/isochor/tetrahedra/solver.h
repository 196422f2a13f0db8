#pragma once

#include "isochor/base/log.h"
#include "isochor/scheme/solver_report.h"
#include "isochor/tetrahedra/load.h"
#include "isochor/tetrahedra/multilevel.h"
#include "isochor/tetrahedra/plan.h"

namespace isochor::tetrahedra {

/// This is a load with its solution, which is a vector of the Space.
struct LoadState {
  std::shared_ptr<const Load> load;
  std::vector<double> solution;
  SolverReport report{};
};

/// A Solver iterates on the CondensedSystem. Its preconditioner is that system at a limited λ/μ, with either
/// the factors of its matrix or a Multilevel cycle. Every member is collective.
class Solver {
public:
  /// `space` must outlive it.
  Solver(const Space &space, const Plan &plan, const Multilevel::AdditionalData &data = {});

  /// Improves the solutions of the `states` until they meet the criterion, and sets their reports. The direct
  /// solver takes them all at once.
  void solve(const std::vector<LoadState *> &states, const SolverSettings &settings, Log &log);

private:
  class Batch;

  void factor();
  double shift() const;

  /// Applies the preconditioner to each of the `residuals`.
  void precondition(const std::vector<double *> &residuals, const std::vector<double *> &results) const;

  CondensedSystem system_;
  Plan plan_;
  std::optional<Multifrontal> factors_;
  std::optional<Multilevel> cycle_;
};

} // namespace isochor::tetrahedra
