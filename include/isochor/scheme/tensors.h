#pragma once

#include "isochor/base/vectors.h"
#include "isochor/problem/problem.h"

namespace isochor {

/// The entries of a symmetric tensor in the order of VTK: xx, yy, zz, xy, yz, xz.
constexpr std::array<std::array<int, 2>, 6> symmetric_entries{
    {{0, 0}, {1, 1}, {2, 2}, {0, 1}, {1, 2}, {0, 2}}};

/// The displacement at `arm` from a point that has this displacement, strain and rotation.
inline Point extrapolate(const Point &displacement, const Tensor &strain, const Point &rotation,
                         const Point &arm) {
  return displacement + cross(rotation, arm) + strain * arm;
}

/// Positive in compression.
inline double pressure_of(const Tensor &stress) {
  return -(stress[0][0] + stress[1][1] + stress[2][2]) / 3;
}

double von_mises(const Tensor &stress);

/// The eigenvalues of a symmetric tensor, largest first.
Point principal_values(const Tensor &tensor);

} // namespace isochor
