#pragma once

#include "isochor/grid/solver/method.h"
#include "isochor/solver/stopping.h"

namespace isochor::grid {

/// What the systems of the grid engine share, whatever their vectors.
template <typename Vector>
class GridSystemOn : public SystemOn<Vector> {
public:
  /// The forces of the system are divided by `force_unit`.
  GridSystemOn(const Body &body, const Load &load, double force_unit)
      : body_(body), load_(load), force_unit_(force_unit) {}

  SolverReport solve(const SolverSettings &settings, Iterate &result, const Log &log) {
    SolverReport report = iterate(*this, settings, log);
    for (const Slot slot : {Slot::preconditioned, Slot::direction, Slot::correction})
      this->release(slot);
    result.displacement = on_cells(Slot::solution, 1);
    if (settings.energy_goal)
      result.residual = on_cells(Slot::residual, force_unit_);
    return report;
  }

  bool has_force() const override { return load_.has_force(); }
  double force_unit() const override { return force_unit_; }
  double negligible_force() const override { return load_.rounding_of_start(); }

  StressScale stress_scale() const override {
    return {body_.range().smallest_mu / body_.mesh().diameter(),
            body_.range().largest_mu / body_.mesh().diameter()};
  }

protected:
  const Load &load() const { return load_; }
  Vector &at(Slot slot) { return (*this)[slot]; }

private:
  /// `factor` times the vector in `slot`.
  virtual CellVectors on_cells(Slot slot, double factor) = 0;

  const Body &body_;
  const Load &load_;
  double force_unit_;
};

} // namespace isochor::grid
