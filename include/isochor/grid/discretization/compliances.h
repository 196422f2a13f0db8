#pragma once

#include "isochor/grid/discretization/region_table.h"

#include <cmath>
#include <type_traits>

namespace isochor::grid {

/// Whether closed_form.h is right for the isotropic regions that no support holds.
inline bool allows_closed_form(const RegionTable &regions) {
  return regions.rotation() == RotationSpace::vertex && regions.mesh().has_equal_cells();
}

/// What closed_form.h reads of a cell. The default is void.
template <typename Real>
struct Compliances {
  Real shear = 0; ///< c = 1 / 2μ
  Real mass = 1;  ///< 1 / λ
};

/// The moduli are counted in the largest μ of `body`, since the closed form multiplies them with each other.
template <typename Real>
Compliances<Real> compliances_of(const CellKind &cell, const Body &body) {
  if (!cell.is_solid())
    return {};
  // This stands for λ = 0, whose inverse is not finite. Its own inverse must be far from overflow.
  constexpr double smallest_lambda = std::is_same_v<Real, float> ? 1e-18 : 1e-60;
  const double unit = body.range().largest_mu;
  const auto [lambda, mu] = cell.law.lame();
  const double mass = std::abs(lambda) > smallest_lambda * unit ? unit / lambda : 1 / smallest_lambda;
  return {static_cast<Real>(unit / (2 * mu)), static_cast<Real>(mass)};
}

} // namespace isochor::grid
