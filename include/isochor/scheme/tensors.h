#pragma once

#include "isochor/base/vectors.h"
#include "isochor/problem/problem.h"

namespace isochor {

/// The entries of a symmetric tensor in the order of VTK: xx, yy, zz, xy, yz, xz.
constexpr std::array<std::array<int, 2>, 6> symmetric_entries{
    {{0, 0}, {1, 1}, {2, 2}, {0, 1}, {1, 2}, {0, 2}}};

/// The compliance applied to the first `dim` rows and columns of `stress`.
inline Tensor strain_of(const Tensor &stress, const Lame &lame, int dim) {
  const double mean = (stress[0][0] + stress[1][1] + (dim == 3 ? stress[2][2] : 0)) / dim;
  const double shear_compliance = 1 / (2 * lame.mu);
  const double swelling = mean / (dim * lame.lambda + 2 * lame.mu);
  Tensor strain{};
  for (int i = 0; i < dim; ++i)
    for (int j = 0; j < dim; ++j)
      strain[i][j] =
          i == j ? (stress[i][i] - mean) * shear_compliance + swelling : stress[i][j] * shear_compliance;
  return strain;
}

/// σ : A σ / 2
inline double energy_density(const Tensor &stress, const Lame &lame, int dim) {
  const double mean = (stress[0][0] + stress[1][1] + (dim == 3 ? stress[2][2] : 0)) / dim;
  double squares = 0;
  for (int i = 0; i < dim; ++i)
    for (int j = 0; j < dim; ++j) {
      const double deviation = i == j ? stress[i][i] - mean : stress[i][j];
      squares += deviation * deviation;
    }
  return squares / (4 * lame.mu) + dim * mean * mean / (2 * (dim * lame.lambda + 2 * lame.mu));
}

/// The symmetric part of a recovered stress; in two dimensions with the σ_zz of plane strain.
inline Tensor physical_stress(const Tensor &stress, const Lame &lame, int dim) {
  Tensor result;
  for (int i = 0; i < 3; ++i)
    for (int j = 0; j < 3; ++j)
      result[i][j] = (stress[i][j] + stress[j][i]) / 2;
  if (dim == 2)
    result[2][2] = lame.lambda / (2 * (lame.lambda + lame.mu)) * (stress[0][0] + stress[1][1]);
  return result;
}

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
