#pragma once

#include "isochor/base/vectors.h"
#include "isochor/problem/problem.h"

namespace isochor {

/// The entries of a symmetric tensor in the order of VTK: xx, yy, zz, xy, yz, xz.
constexpr std::array<std::array<int, 2>, 6> symmetric_entries{
    {{0, 0}, {1, 1}, {2, 2}, {0, 1}, {1, 2}, {0, 2}}};

/// The gradient of a displacement that has this strain and rotation.
inline Tensor displacement_gradient(Tensor strain, const Point &rotation) {
  const auto [x, y, z] = rotation;
  add_scaled(strain, 1, {{{0, -z, y}, {z, 0, -x}, {-y, x, 0}}});
  return strain;
}

/// The tensor that has these symmetric_entries.
inline Tensor symmetric_tensor(const double *e) {
  return {{{e[0], e[3], e[5]}, {e[3], e[1], e[4]}, {e[5], e[4], e[2]}}};
}

/// Positive in compression.
inline double pressure_of(const Tensor &stress) {
  return -(stress[0][0] + stress[1][1] + stress[2][2]) / 3;
}

double von_mises(const Tensor &stress);

/// The eigenvalues of a symmetric tensor, largest first.
Point principal_values(const Tensor &tensor);

} // namespace isochor
