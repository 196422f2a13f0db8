#pragma once

#include "isochor/base/log.h"
#include "isochor/grid/discretization/load.h"
#include "isochor/grid/solver/preconditioner.h"
#include "isochor/problem/case.h"
#include "isochor/scheme/solver_report.h"

namespace isochor::grid {

/// This is what a solve leaves, on the owned solid cells.
struct Iterate {
  CellVectors displacement;
  CellVectors residual; ///< only for SolverSettings::energy_goal
};

/// A Method is a preconditioner with the operator and the kind of vectors that suit it. Every member is
/// collective.
class Method : public Preconditioner {
public:
  virtual SolverReport solve(const Load &load, const SolverSettings &settings, Iterate &result,
                             const Log &log) const = 0;
};

} // namespace isochor::grid
