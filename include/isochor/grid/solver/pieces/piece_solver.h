#pragma once

#include "isochor/grid/solver/method.h"
#include "isochor/grid/solver/pieces/piece_cycle.h"

namespace isochor::grid {

/// Solves on the solid cells alone, with PieceCycle as the preconditioner.
///
/// It leaves out the springs of parts one cell thick. Their mechanisms then have no stiffness at all, so CG
/// and its stopping rule never meet them, and they move with their pieces.
class PieceSolver : public Method {
public:
  /// Why the method does not suit this body; empty if it does.
  static std::string objection(const RegionTable &regions);

  /// How many cycles precondition one step of CG.
  static int cycles_per_step(const MaterialRange &range);

  PieceSolver(const RegionTable &regions, const Log &log);

  void apply(const Field &b, Field &x) const override;
  bool needs_ghosts() const override { return false; }
  SolverReport solve(const Load &load, const SolverSettings &settings, Iterate &result,
                     const Log &log) const override;

private:
  class System;

  const RegionTable &regions_;
  SolidCells cells_;
  SolidOperator operator_;
  PieceCycle cycle_;
  mutable AlignedVector<double> field_values_; ///< for apply()
};

} // namespace isochor::grid
