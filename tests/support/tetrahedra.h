#pragma once

#include "isochor/problem/element_geometry.h"
#include "support/meshes.h"

#include <map>

namespace isochor::test {

using PointMap = std::function<Point(const Point &)>;

/// Returns the unit cube in 6 n³ rough quadratic tetrahedra, whose edges bulge at random by up to `bulge`
/// widths but stay on their sides. The sides are the groups "0" to "5". All nodes then move by `map`.
inline ElementMesh tetrahedra_in_cube(int n, double roughness, double bulge, unsigned seed = 1,
                                      const PointMap &map = {}) {
  ElementMesh mesh = rough_box(3, n, roughness, true, seed);
  Random random(seed);
  const ReferenceElement &reference = reference_element(ElementShape::tetrahedron);
  std::map<NodeSet, int> middles;
  for (int side = 0; side < 6; ++side)
    mesh.face_groups.push_back({side, "", {}});
  for (Element &element : mesh.elements) {
    for (const std::vector<int> &edge : reference.edges) {
      const auto [entry, is_new] = middles.try_emplace(node_set(element, edge), mesh.nodes.size());
      element.nodes.push_back(entry->second);
      Point x = 0.5 * (mesh.nodes[element.nodes[edge[0]]] + mesh.nodes[element.nodes[edge[1]]]);
      for (double &coordinate : x)
        coordinate += coordinate > 0 && coordinate < 1 ? bulge * random.real() / n : 0;
      if (is_new)
        mesh.nodes.push_back(x);
    }
    for (const std::vector<int> &face : reference.faces)
      for (int side = 0; side < 6; ++side)
        if (std::all_of(face.begin(), face.end(),
                        [&](int k) { return mesh.nodes[element.nodes[k]][side / 2] == side % 2; })) {
          mesh.face_groups[side].members.push_back(static_cast<int>(mesh.faces.size()));
          mesh.faces.push_back({element.nodes[face[0]], element.nodes[face[1]], element.nodes[face[2]]});
        }
  }
  if (map)
    std::transform(mesh.nodes.begin(), mesh.nodes.end(), mesh.nodes.begin(), map);
  return mesh;
}

/// Returns a case of order 3 with one material of μ = 1, and without supports or loads.
inline Case whole_tetrahedra(const ElementMesh &mesh, double lambda, int refinements = 0) {
  Case input = mesh_case(mesh, refinements, lambda);
  input.problem.order = 3;
  for (int j = 0; j < 3; ++j) {
    const auto [least, most] = std::minmax_element(
        mesh.nodes.begin(), mesh.nodes.end(), [j](const Point &a, const Point &b) { return a[j] < b[j]; });
    input.problem.nodes[j] = {(*least)[j], (*most)[j]};
  }
  return input;
}

inline BoundaryCondition &on_side(Problem &problem, int side, const PointMap &displacement = {}) {
  BoundaryCondition &condition = add_condition_on(problem, std::to_string(side));
  for (int i = 0; i < 3 && displacement; ++i)
    condition.displacement[i] = ScalarField([displacement, i](const Point &x) { return displacement(x)[i]; });
  return condition;
}

inline Point at_rest(const Point & /*x*/) {
  return {};
}

/// Puts probes at random points of the unit cube.
inline void probe_at_random(Case &input, Random &random) {
  for (int p = 0; p < 8; ++p)
    input.output.probes.push_back({random.real(0, 1), random.real(0, 1), random.real(0, 1)});
}

} // namespace isochor::test
