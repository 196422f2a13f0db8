#pragma once

#include "support/cases.h"

namespace isochor::test {

/// The unit box in `n`^dim elements, whose nodes move at random by up to `roughness` widths but stay on their
/// sides. With `simplices` each is cut into triangles or tetrahedra along its main diagonal.
inline ElementMesh rough_box(int dim, int n, double roughness, bool simplices = false, unsigned seed = 1) {
  Random random(seed);
  ElementMesh mesh;
  mesh.dim = dim;
  const Box nodes{{}, {n + 1, n + 1, dim == 3 ? n + 1 : 1}};
  for_each_index(nodes, [&](const Index &node) {
    Point &x = mesh.nodes.emplace_back();
    for (int j = 0; j < dim; ++j)
      x[j] = (node[j] + (node[j] % n != 0 ? roughness * random.real() : 0)) / n;
  });
  const auto add = [&](ElementShape shape, const Index &cell, const std::vector<int> &corners) {
    Element &element =
        mesh.elements.emplace_back(Element{shape, {}, static_cast<int>(mesh.elements.size()) + 1});
    for (const int corner : corners)
      element.nodes.push_back(static_cast<int>(nodes.offset(cell + corner_offset(corner))));
  };
  for_each_index(Box{{}, {n, n, dim == 3 ? n : 1}}, [&](const Index &cell) {
    if (!simplices) {
      dim == 2 ? add(ElementShape::quadrilateral, cell, {0, 1, 3, 2})
               : add(ElementShape::hexahedron, cell, {0, 1, 3, 2, 4, 5, 7, 6});
      return;
    }
    Index steps{1, 2, 4};
    do
      dim == 2 ? add(ElementShape::triangle, cell, {0, steps[0], 3})
               : add(ElementShape::tetrahedron, cell, {0, steps[0], steps[0] + steps[1], 7});
    while (std::next_permutation(steps.begin(), steps.begin() + dim));
  });
  return mesh;
}

/// One material with μ = 1 on a mesh, without supports or loads.
inline Case mesh_case(int dim, MeshSource source, double lambda) {
  Case input = box_case({1, 1, dim == 3 ? 1 : 0}, lambda);
  input.engine = Engine::triangulation;
  input.problem.mesh = std::move(source);
  return input;
}

inline Case mesh_case(const ElementMesh &mesh, int refinements, double lambda) {
  return mesh_case(mesh.dim, {std::make_shared<ElementMesh>(mesh), "", "", refinements}, lambda);
}

inline BoundaryCondition &add_condition_on(Problem &problem, const std::string &part) {
  BoundaryCondition &condition = add_condition(problem, {});
  condition.parts = MeshParts{{part}, {}};
  return condition;
}

/// Prescribes `u` on the whole boundary.
inline void prescribe_everywhere(Problem &problem, const std::function<Point(const Point &)> &u) {
  BoundaryCondition &condition = add_condition(problem, {});
  condition.whole_boundary = true;
  for (int i = 0; i < problem.dim; ++i)
    condition.displacement[i] = ScalarField([u, i](const Point &x) { return u(x)[i]; });
}

/// Lamé's solution for a tube or a hollow sphere with μ = 1 and the radii 1 and 2, under an inner pressure
/// of 1.
class LameShell {
public:
  LameShell(int dim, double lambda) : dim_(dim), lambda_(lambda), outer_(1 / (std::pow(2, dim) - 1)) {}

  /// The part of it in the first quadrant or octant, on rollers.
  Case make_case(int refinements) const {
    Case input =
        mesh_case(dim_,
                  {nullptr, "quarter_hyper_shell",
                   dim_ == 2 ? "0, 0 : 1 : 2 : 2 : true" : "0, 0, 0 : 1 : 2 : 3 : true", refinements},
                  lambda_);
    for (int j = 0; j < dim_; ++j)
      add_condition(input.problem, {2 * j}, std::string(1, "xyz"[j]));
    add_condition_on(input.problem, "0").pressure = ScalarField(1.0);
    return input;
  }

  double displacement(const Point &x, int i) const {
    return (outer_ / (dim_ * lambda_ + 2) + decay(x) / (2 * (dim_ - 1))) * x[i];
  }

  double stress(const Point &x, int i, int j) const {
    const double identity = i == j ? 1 : 0;
    return outer_ * identity + decay(x) * (identity - dim_ * x[i] * x[j] / dot(x, x)) / (dim_ - 1);
  }

private:
  double decay(const Point &x) const { return outer_ * std::pow(2 / norm(x), dim_); }

  int dim_;
  double lambda_;
  double outer_;
};

/// Expects `simulate` to throw an InputError whose message has `words`.
inline void expect_refusal(const Case &input, const std::string &words) {
  try {
    Log log;
    simulate(input, world(), log);
    ADD_FAILURE() << "no refusal with: " << words;
  } catch (const InputError &error) {
    EXPECT_NE(std::string(error.what()).find(words), std::string::npos) << error.what();
  }
}

inline bool warns_of(const RunResult &result, const std::string &words) {
  return std::any_of(result.warnings.begin(), result.warnings.end(),
                     [&](const std::string &warning) { return warning.find(words) != std::string::npos; });
}

} // namespace isochor::test
