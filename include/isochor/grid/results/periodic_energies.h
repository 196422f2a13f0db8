#pragma once

#include "isochor/grid/solver/method.h"

namespace isochor::grid {

/// The products a(u, v) in energy between solutions of a periodic cell under several mean strains.
///
/// Such a product over the volume is an entry of the effective stiffness. Its error is the product of the two
/// errors of the solutions, whereas that of a mean stress is of the size of one.
class PeriodicEnergies {
public:
  /// Collective.
  explicit PeriodicEnergies(const RegionTable &regions);

  /// What a solve under the mean `strain` has to reach.
  EnergyGoal goal(const Tensor &strain) const;

  /// Returns the products of `solved` with the solutions added so far, and last with itself. Collective.
  std::vector<double> add(const Load &load, const Tensor &strain, const Iterate &solved);

private:
  /// Single precision does for a displacement, since it is multiplied only by small residuals.
  struct Kept {
    Tensor strain;
    double scale;
    SolidArray<std::array<float, 3>> displacement;
  };

  const RegionTable &regions_;
  /// The integral of the stress under the displacement of a mean strain, for each of its symmetric_entries.
  std::array<Tensor, 6> affine_stresses_{};
  std::vector<Kept> kept_;
};

} // namespace isochor::grid
