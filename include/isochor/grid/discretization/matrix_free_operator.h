#pragma once

#include "isochor/grid/discretization/load.h"
#include "isochor/grid/discretization/operator.h"
#include "isochor/grid/discretization/parity_blocks.h"
#include "isochor/solver/linear_system.h"

namespace isochor::grid {

/// The condensed operator A_h, applied vertex by vertex in the split form.
class MatrixFreeOperator : public Operator {
public:
  explicit MatrixFreeOperator(const RegionTable &regions);

  const RegionTable &regions() const { return regions_; }

  void apply(Field &x, Field &y) const override { multiply(nullptr, nullptr, 1, x, y); }
  void residual(const Field &b, Field &x, Field &r) const override { multiply(nullptr, &b, -1, x, r); }

  /// The force that `u` leaves unbalanced under `load`. Prescribed displacements enter through their jumps,
  /// so no load vector of the size of λ is formed and cancelled.
  void residual(const Load &load, Field &u, Field &r) const;

  /// Of the subface stresses that `u` causes, with the displacements of `load` on the boundary, or zero.
  Magnitude stress_magnitude(const Load *load, Field &u) const;

  void update_ghosts(Field &u) const { ghosts_.copy(u, u); }

private:
  /// y = `start` + `sign` A x, where x has the boundary values of `load`. Either pointer may be null.
  void multiply(const Load *load, const Field *start, double sign, Field &x, Field &y) const;

  const RegionTable &regions_;
  ParityBlocks parity_blocks_;
  Exchange ghosts_;
};

} // namespace isochor::grid
