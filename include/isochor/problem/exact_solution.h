#pragma once

#include "isochor/problem/scalar_field.h"

#include <memory>
#include <optional>
#include <vector>

namespace isochor {

/// The fields whose errors are reported.
enum class ExactField { stress, divergence, displacement, rotation };

/// A known solution. It is evaluated along lines in x, so that separable fields cost little.
class ExactSolution {
public:
  /// Fills `values[component * abscissae + point]` on the line through (y, z).
  using LineEvaluator = std::function<void(double y, double z, std::vector<double> &values)>;

  virtual ~ExactSolution() = default;

  /// An evaluator of `field` at the abscissae `x`, or an empty function if the field is unknown. Stress has
  /// dim * dim components by rows; rotation has the components of curl u / 2, only the last in 2D.
  virtual LineEvaluator along_x(ExactField field, const std::vector<double> &x) const = 0;

  /// Sets `values` to the same components at one point, or empties it if the field is unknown.
  virtual void at(ExactField field, const Point &x, std::vector<double> &values) const = 0;
};

/// An exact solution from the user's functions. Rotation comes from differences of the displacement over
/// a small part of `length`, and the divergence of a given stress is minus `force`.
std::shared_ptr<const ExactSolution>
make_exact_solution(int dim, double length, const std::optional<VectorField> &displacement,
                    const std::optional<std::array<VectorField, 3>> &stress, const VectorField &force);

} // namespace isochor
