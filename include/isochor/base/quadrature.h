#pragma once

#include <vector>

namespace isochor {

/// The Gauss-Legendre rule on (0, 1).
struct GaussRule {
  explicit GaussRule(int n_points);

  std::vector<double> points;
  std::vector<double> weights;
};

} // namespace isochor
