#pragma once

#include "isochor/base/log.h"
#include "isochor/grid/discretization/matrix_free_operator.h"
#include "isochor/grid/solver/pieces/piece_cycle.h"
#include "isochor/grid/solver/preconditioner.h"
#include "isochor/problem/case.h"
#include "isochor/solver/solver_report.h"

namespace isochor::grid {

/// Solves on the solid cells alone, with PieceCycle as the preconditioner. Every member is collective.
///
/// It leaves out the springs of parts one cell thick. Their mechanisms then have no stiffness at all, so CG
/// and its stopping rule never meet them, and they move with their pieces.
class PieceSolver : public Preconditioner {
public:
  /// Why the method does not suit this body; empty if it does.
  static std::string objection(const Body &body, RotationSpace rotation);

  PieceSolver(const Body &body, RotationSpace rotation, const Log &log);

  void apply(const Field &b, Field &x) const override;

  /// From a zero start. It sets the owned values of `u`.
  SolverReport solve(const Load &load, const SolverSettings &settings, Field &u, const Log &log) const;

private:
  class System;

  RegionTable regions_;
  MatrixFreeOperator on_fields_; ///< for the load and the stress
  LatticeArray<Id> numbers_;     ///< only during the set-up
  SolidCells cells_;
  SolidOperator operator_;
  PieceCycle cycle_;
  bool has_mechanisms_ = false;
};

} // namespace isochor::grid
