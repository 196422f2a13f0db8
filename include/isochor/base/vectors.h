#pragma once

#include "isochor/base/geometry.h"

#include <cmath>

namespace isochor {

inline Point operator+(const Point &a, const Point &b) {
  return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
}

inline Point operator-(const Point &a, const Point &b) {
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}

inline Point operator*(double factor, const Point &a) {
  return {factor * a[0], factor * a[1], factor * a[2]};
}

inline Point &operator+=(Point &a, const Point &b) {
  return a = a + b;
}

inline double dot(const Point &a, const Point &b) {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

inline double norm(const Point &a) {
  return std::sqrt(dot(a, a));
}

inline Point cross(const Point &a, const Point &b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

inline Point unit_vector(int direction) {
  Point e{};
  e[direction] = 1;
  return e;
}

inline Point operator*(const Tensor &tensor, const Point &a) {
  return {dot(tensor[0], a), dot(tensor[1], a), dot(tensor[2], a)};
}

inline void add_scaled(Tensor &sum, double factor, const Tensor &term) {
  for (int i = 0; i < 3; ++i)
    sum[i] += factor * term[i];
}

/// Adds a bᵀ to `sum`.
inline void add_outer(Tensor &sum, const Point &a, const Point &b) {
  for (int i = 0; i < 3; ++i)
    sum[i] += a[i] * b;
}

inline constexpr Tensor identity_tensor{{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

inline double trace(const Tensor &tensor) {
  return tensor[0][0] + tensor[1][1] + tensor[2][2];
}

inline double determinant(const Tensor &rows) {
  return dot(rows[0], cross(rows[1], rows[2]));
}

/// The vectors t_i with t_i · rows[j] = δ_ij. The rows must be independent.
inline Tensor dual_basis(const Tensor &rows) {
  const double scale = 1 / determinant(rows);
  return {scale * cross(rows[1], rows[2]), scale * cross(rows[2], rows[0]), scale * cross(rows[0], rows[1])};
}

} // namespace isochor
