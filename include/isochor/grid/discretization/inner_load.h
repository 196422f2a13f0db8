#pragma once

#include "isochor/grid/discretization/body.h"
#include "isochor/scheme/discrete_solution.h"

namespace isochor::grid {

/// The loads that act within the material: eigenstrains, and pressures on the walls of pores. They are known
/// on Body::placed_cells(), and take no memory if there are none.
class InnerLoad {
public:
  /// `multipliers` are the pressures that incompressible cells bear without a change of volume; they may be
  /// empty. Collective.
  InnerLoad(const Body &body, const Problem &problem, const SubcellPressures &multipliers);

  /// Whether there is any such load. All ranks agree on it.
  bool acts_within() const { return has_eigenstrain() || !walls_.empty(); }
  bool has_eigenstrain() const { return !eigenstrains_.empty() || !swellings_.empty(); }

  /// As the user gave it, so with its part along z.
  Tensor eigenstrain(const Index &cell) const {
    return eigenstrains_.empty() ? Tensor{} : eigenstrains_[cell];
  }

  /// What the equations meet in the subcell at `corner`.
  Tensor subcell_eigenstrain(const Index &cell, int corner) const;

  /// On a side of a solid cell: x min, x max, y min, ...
  double wall_pressure(const Index &cell, int side) const { return walls_.empty() ? 0 : walls_[cell][side]; }

  double largest_eigenstrain() const { return largest_eigenstrain_; }
  const std::vector<PoreLoad> &pores() const { return pores_; }

protected:
  const Body &body_;

private:
  void press_walls(const Problem &problem, const Index &cell);
  void spread_multipliers(const SubcellPressures &multipliers);

  SolidArray<Tensor> eigenstrains_;
  SolidArray<std::array<double, 8>> swellings_; ///< per corner, along each axis
  SolidArray<std::array<double, 6>> walls_;
  std::vector<PoreLoad> pores_;
  double largest_eigenstrain_ = 0;
};

} // namespace isochor::grid
