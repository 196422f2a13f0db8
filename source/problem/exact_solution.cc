#include "isochor/problem/exact_solution.h"

#include <cmath>
#include <limits>
#include <utility>

namespace isochor {
namespace {

/// A central difference and a bound on its rounding error.
struct Difference {
  double value;
  double noise;
};

Difference differentiate(const ScalarField &field, const Point &x, int direction, double step) {
  Point below = x;
  Point above = x;
  below[direction] -= step;
  above[direction] += step;
  const double width = above[direction] - below[direction];
  const double low = field(below);
  const double high = field(above);
  const double value = (high - low) / width;
  const double magnitude = std::abs(low) + std::abs(high) + std::abs(value * x[direction]);
  return {value, 8 * std::numeric_limits<double>::epsilon() * magnitude / width + 1e-8 * std::abs(value)};
}

/// Component `axis` of curl u / 2. Noise becomes zero, lest an irrotational field get a relative error.
ScalarField::Function rotation_about(int axis, const VectorField &displacement, double step) {
  return [a = (axis + 1) % 3, b = (axis + 2) % 3, displacement, step](const Point &x) {
    const Difference plus = differentiate(displacement[b], x, a, step);
    const Difference minus = differentiate(displacement[a], x, b, step);
    const double curl = plus.value - minus.value;
    return std::abs(curl) <= plus.noise + minus.noise ? 0 : curl / 2;
  };
}

class UserSolution final : public ExactSolution {
public:
  void add_component(ExactField field, ScalarField::Function component) {
    components_[static_cast<std::size_t>(field)].push_back(std::move(component));
  }

  LineEvaluator along_x(ExactField field, const std::vector<double> &x) const override {
    const auto &components = components_[static_cast<std::size_t>(field)];
    if (components.empty())
      return {};
    return [components, x](double y, double z, std::vector<double> &values) {
      values.resize(components.size() * x.size());
      auto value = values.begin();
      for (const auto &component : components)
        for (const double abscissa : x)
          *value++ = component({abscissa, y, z});
    };
  }

  void at(ExactField field, const Point &x, std::vector<double> &values) const override {
    values.clear();
    for (const auto &component : components_[static_cast<std::size_t>(field)])
      values.push_back(component(x));
  }

private:
  std::array<std::vector<ScalarField::Function>, 4> components_;
};

} // namespace

std::shared_ptr<const ExactSolution>
make_exact_solution(int dim, double length, const std::optional<VectorField> &displacement,
                    const std::optional<std::array<VectorField, 3>> &stress, const VectorField &force) {
  auto solution = std::make_shared<UserSolution>();
  if (displacement) {
    for (int i = 0; i < dim; ++i)
      solution->add_component(ExactField::displacement, (*displacement)[i]);
    for (int axis = dim == 2 ? 2 : 0; axis < 3; ++axis)
      solution->add_component(ExactField::rotation, rotation_about(axis, *displacement, 1e-6 * length));
  }
  if (stress)
    for (int i = 0; i < dim; ++i) {
      for (int j = 0; j < dim; ++j)
        solution->add_component(ExactField::stress, (*stress)[i][j]);
      solution->add_component(ExactField::divergence, [f = force[i]](const Point &x) { return -f(x); });
    }
  return solution;
}

} // namespace isochor
