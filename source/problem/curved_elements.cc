#include "isochor/problem/curved_elements.h"

#include "isochor/base/vectors.h"
#include "isochor/problem/mesh_checks.h"

#include <numeric>
#include <set>

namespace isochor {
namespace {

/// Each round of straightening leaves this much of a bulge, and the last one leaves none.
constexpr double kept_bulge = 0.8;
constexpr int gentle_rounds = 12;

/// The way from a node that is no corner to where it would be in a straight element.
Point to_straight(const ElementMesh &mesh, const Element &element, std::size_t node) {
  const std::vector<int> &corners = reference_element(element.shape).nodes[node];
  Point sum{};
  for (const int corner : corners)
    sum += mesh.nodes[element.nodes[corner]] - mesh.nodes[element.nodes[node]];
  return 1.0 / static_cast<double>(corners.size()) * sum;
}

bool is_curved(const ElementMesh &mesh, const Element &element) {
  constexpr double rounding = 1e-9;
  const double size = norm(mesh.nodes[element.nodes[0]] - mesh.nodes[element.nodes[1]]);
  for (std::size_t n = reference_element(element.shape).corners; n < element.nodes.size(); ++n)
    if (norm(to_straight(mesh, element, n)) > rounding * size)
      return true;
  return false;
}

bool is_tangled_curve(const ElementMesh &mesh, const Element &element, double share) {
  return is_curved(mesh, element) && curved_orientation(mesh, element, share) == 0;
}

} // namespace

/// The map of every element is quadratic in each coordinate, so central differences give its tangents
/// exactly. On a simplex the tangents are linear.
int curved_orientation(const ElementMesh &mesh, const Element &element, double share) {
  constexpr int intervals = 4;
  if (!is_curved(mesh, element))
    return 0;
  const auto tangents_at = [&](const Point &unit) {
    Tensor tangents = identity_tensor;
    for (int j = 0; j < mesh.dim; ++j)
      tangents[j] = element_point(mesh, element, unit + 0.5 * unit_vector(j)) -
                    element_point(mesh, element, unit - 0.5 * unit_vector(j));
    return tangents;
  };
  const ReferenceElement &reference = reference_element(element.shape);
  std::vector<Tensor> at_corners;
  if (reference.corners == mesh.dim + 1)
    std::transform(reference.corner_points.begin(), reference.corner_points.end(),
                   std::back_inserter(at_corners), tangents_at);
  const auto jacobian_at = [&](const Point &unit) {
    Tensor tangents = at_corners.empty() ? tangents_at(unit) : Tensor{};
    for (std::size_t k = 0; k < at_corners.size(); ++k)
      add_scaled(tangents, k == 0 ? 1 - unit[0] - unit[1] - unit[2] : unit[k - 1], at_corners[k]);
    return determinant(tangents);
  };
  const int simplex_dim = element.shape == ElementShape::tetrahedron ? 3
                          : element.shape == ElementShape::triangle || element.shape == ElementShape::wedge
                              ? 2
                              : 0;
  std::vector<double> jacobians;
  for_each_index(
      Box{{}, {intervals + 1, intervals + 1, mesh.dim == 3 ? intervals + 1 : 1}}, [&](const Index &i) {
        if (std::accumulate(i.begin(), i.begin() + simplex_dim, 0) <= intervals)
          jacobians.push_back(jacobian_at(1.0 / intervals * Point{1.0 * i[0], 1.0 * i[1], 1.0 * i[2]}));
      });
  const double mean =
      std::accumulate(jacobians.begin(), jacobians.end(), 0.0) / static_cast<double>(jacobians.size());
  const bool is_safe = std::all_of(jacobians.begin(), jacobians.end(),
                                   [&](double jacobian) { return jacobian * mean > share * mean * mean; });
  return !is_safe ? 0 : mean > 0 ? 1 : -1;
}

bool has_tangled_curves(const ElementMesh &mesh, double share) {
  return std::any_of(mesh.elements.begin(), mesh.elements.end(),
                     [&](const Element &element) { return is_tangled_curve(mesh, element, share); });
}

/// To straighten one element can tangle a neighbour, so the elements at the moved nodes are tested again.
std::string straighten_tangled_curves(ElementMesh &mesh, double share) {
  std::set<int> straightened;
  std::vector<bool> moved(mesh.nodes.size(), true);
  for (int round = 0; std::find(moved.begin(), moved.end(), true) != moved.end(); ++round) {
    std::vector<int> tangled;
    for (int e = 0; e < static_cast<int>(mesh.elements.size()); ++e)
      if (const Element &element = mesh.elements[e];
          std::any_of(element.nodes.begin(), element.nodes.end(), [&](int node) { return moved[node]; }) &&
          is_tangled_curve(mesh, element, share))
        tangled.push_back(e);
    straightened.insert(tangled.begin(), tangled.end());
    moved.assign(moved.size(), false);
    // Nodes that are inner ones of different edges have no straight place, and the checks of the mesh follow.
    for (const int e : round < 10 * gentle_rounds ? tangled : std::vector<int>()) {
      const Element &element = mesh.elements[e];
      for (std::size_t n = reference_element(element.shape).corners; n < element.nodes.size(); ++n)
        if (!moved[element.nodes[n]]) {
          moved[element.nodes[n]] = true;
          mesh.nodes[element.nodes[n]] +=
              (round < gentle_rounds ? 1 - kept_bulge : 1) * to_straight(mesh, element, n);
        }
    }
  }
  return straightened.empty()
             ? ""
             : "curved elements that were tangled or nearly so have been straightened as far as needed: " +
                   std::to_string(straightened.size()) + ", the first being " +
                   describe_element(mesh, *straightened.begin()) +
                   ". The surface is less exact there. Smaller elements on that surface avoid it";
}

} // namespace isochor
