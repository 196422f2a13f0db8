#pragma once

#include <vector>

namespace isochor {

/// Returns the blossoms at `arguments` of the B-splines that do not vanish on one interval. Their degree is
/// the number of arguments, and `knot(t)` counts from the first knot of the first of them.
///
/// At equal arguments these are their values, and at the inner knots of a finer B-spline their coefficients
/// in it.
template <typename Knots>
std::vector<double> blossoms(const Knots &knot, const std::vector<double> &arguments) {
  const auto degree = static_cast<int>(arguments.size());
  std::vector<double> values{1};
  for (int order = 1; order <= degree; ++order) {
    std::vector<double> next(order + 1);
    for (int m = 0; m < order; ++m) {
      const double left = knot(degree + m + 1 - order);
      const double right = knot(degree + m + 1);
      next[m] += values[m] * (right - arguments[order - 1]) / (right - left);
      next[m + 1] += values[m] * (arguments[order - 1] - left) / (right - left);
    }
    values = next;
  }
  return values;
}

} // namespace isochor
