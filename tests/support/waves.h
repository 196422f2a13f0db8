#pragma once

#include "support/cases.h"

namespace isochor::test {

/// A manufactured solution for μ = 1: two shear waves, and a pressure wave whose amplitude is of order 1/λ.
class Waves {
public:
  Waves(int dim, double lambda) : dim_(dim), lambda_(lambda) {
    const double z = dim == 3 ? 1 : 0;
    for (const Point &k : {Point{2, 1, 1.5 * z}, Point{-1, 2.5, z}})
      waves_.push_back({k, cross(k, {0.3 * z, -0.2 * z, 0.5}), 0});
    const Point k{1.5, -2, z};
    waves_.push_back({k, {k[0] / lambda / 3, k[1] / lambda / 3, k[2] / lambda / 3}, dot(k, k) / lambda / 3});
  }

  double displacement(const Point &x, int i) const {
    double sum = 0;
    for (const auto &[k, a, swelling] : waves_)
      sum += a[i] * std::sin(dot(k, x) + 1);
    return sum;
  }

  double stress(const Point &x, int i, int j) const {
    double sum = 0;
    for (const auto &[k, a, swelling] : waves_)
      sum += ((i == j ? lambda_ * swelling : 0) + a[i] * k[j] + a[j] * k[i]) * std::cos(dot(k, x) + 1);
    return sum;
  }

  double force(const Point &x, int i) const {
    double sum = 0;
    for (const auto &[k, a, swelling] : waves_)
      sum += ((lambda_ + 1) * swelling * k[i] + dot(k, k) * a[i]) * std::sin(dot(k, x) + 1);
    return sum;
  }

  /// Prescribes the displacement on x min, its normal part on y min, and tractions elsewhere.
  void apply(Problem &problem) const {
    VectorField u;
    std::array<VectorField, 3> sigma;
    for (int i = 0; i < dim_; ++i) {
      u[i] = ScalarField([*this, i](const Point &x) { return displacement(x, i); });
      problem.body_force[i] = ScalarField([*this, i](const Point &x) { return force(x, i); });
      for (int j = 0; j < dim_; ++j)
        sigma[i][j] = ScalarField([*this, i, j](const Point &x) { return stress(x, i, j); });
    }
    for (int side = 0; side < 2 * dim_; ++side) {
      BoundaryCondition &condition = add_condition(problem, {side});
      for (int i = 0; i < dim_; ++i)
        if (side == x_min || (side == y_min && i == 1))
          condition.displacement[i] = u[i];
        else
          condition.traction[i] = ScalarField([entry = sigma[i][side / 2], side](const Point &x) {
            return (side % 2 == 0 ? -1 : 1) * entry(x);
          });
    }
    problem.exact = make_exact_solution(dim_, 1, u, sigma, problem.body_force);
  }

private:
  struct Wave {
    Point number;
    Point amplitude;
    double swelling; ///< their scalar product, without rounding for a shear wave
  };

  int dim_;
  double lambda_;
  std::vector<Wave> waves_;
};

} // namespace isochor::test
