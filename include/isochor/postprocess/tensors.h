#pragma once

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

inline void add_scaled(Tensor &sum, double factor, const Tensor &term) {
  for (int i = 0; i < 3; ++i)
    for (int j = 0; j < 3; ++j)
      sum[i][j] += factor * term[i][j];
}

inline Point cross(const Point &a, const Point &b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

/// Positive in compression.
inline double pressure_of(const Tensor &stress) {
  return -(stress[0][0] + stress[1][1] + stress[2][2]) / 3;
}

double von_mises(const Tensor &stress);

/// The eigenvalues of a symmetric tensor, largest first.
Point principal_values(const Tensor &tensor);

} // namespace isochor
