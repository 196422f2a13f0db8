#include "isochor/problem/kinks.h"

#include "isochor/base/vectors.h"
#include "isochor/problem/element_geometry.h"

#include <map>

namespace isochor {
namespace {

/// These angles are in radians. A smaller kink does no harm, and a larger one is meant as an edge.
constexpr double least_harmful_angle = 1e-3;
constexpr double largest_slight_angle = 0.35;

/// This is one face at an edge.
struct Flank {
  Kink place;
  std::array<Point, 3> normals{};
  bool is_curved = false;
};

/// Central differences are exact for a quadratic map. The normal may have either sense.
Point normal_at(const ElementMesh &mesh, const Element &element, const std::vector<int> &face,
                const Point &unit) {
  const std::vector<Point> &corners = reference_element(element.shape).corner_points;
  const auto tangent = [&](int end) {
    const Point step = 0.5 * (corners[end] - corners[face[0]]);
    return element_point(mesh, element, unit + step) - element_point(mesh, element, unit - step);
  };
  const Point normal = cross(tangent(face[1]), mesh.dim == 2 ? unit_vector(2) : tangent(face.back()));
  return 1 / norm(normal) * normal;
}

Flank flank_at(const ElementMesh &mesh, const Element &element, const std::vector<int> &face, int start,
               int end) {
  const ReferenceElement &reference = reference_element(element.shape);
  const Point middle = normal_at(mesh, element, face, reference.centre(face));
  Flank flank;
  flank.place.width = norm(mesh.nodes[element.nodes[face[0]]] - mesh.nodes[element.nodes[face[1]]]);
  if (element.nodes[start] > element.nodes[end])
    std::swap(start, end);
  for (int k = 0; k < 3; ++k) {
    const Point unit =
        (1 - 0.5 * k) * reference.corner_points[start] + 0.5 * k * reference.corner_points[end];
    flank.place.points[k] = element_point(mesh, element, unit);
    flank.normals[k] = normal_at(mesh, element, face, unit);
    flank.is_curved |= norm(cross(flank.normals[k], middle)) > least_harmful_angle;
  }
  return flank;
}

} // namespace

double Kink::distance(const Point &x) const {
  constexpr int steps = 64;
  double least = HUGE_VAL;
  for (int k = 0; k <= steps; ++k) {
    const double t = 1.0 * k / steps;
    least = std::min(least, norm((1 - t) * (1 - 2 * t) * points[0] + 4 * t * (1 - t) * points[1] +
                                 t * (2 * t - 1) * points[2] - x));
  }
  return least / width;
}

std::vector<Kink> find_kinks(const ElementMesh &mesh) {
  std::map<NodeSet, int> counts;
  for (const Element &element : mesh.elements)
    for (const std::vector<int> &face : reference_element(element.shape).faces)
      ++counts[node_set(element, face)];
  std::map<NodeSet, Flank> flanks;
  std::vector<Kink> kinks;
  for (const Element &element : mesh.elements)
    for (const std::vector<int> &face : reference_element(element.shape).faces)
      for (std::size_t k = 0; k < face.size() && counts.at(node_set(element, face)) == 1; ++k) {
        const int end = mesh.dim == 2 ? face[k] : face[(k + 1) % face.size()];
        const Flank own = flank_at(mesh, element, face, face[k], end);
        const auto [other, is_new] = flanks.try_emplace(node_set(element, {face[k], end}), own);
        if (is_new || !(own.is_curved || other->second.is_curved))
          continue;
        Kink kink = own.place;
        for (int p = 0; p < 3; ++p) {
          const Point &a = own.normals[p];
          const Point &b = other->second.normals[p];
          const double angle = std::atan2(norm(cross(a, b)), std::abs(dot(a, b)));
          kink.angle = std::max(kink.angle, std::min(angle, M_PI - 2 * angle));
        }
        if (kink.angle > least_harmful_angle && kink.angle < largest_slight_angle)
          kinks.push_back(kink);
      }
  return kinks;
}

} // namespace isochor
