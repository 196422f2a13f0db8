#include "isochor/problem/inner_surface.h"

#include "isochor/problem/element_geometry.h"
#include "isochor/problem/labels.h"

namespace isochor {
namespace {

/// The normal of a section tells the sides of a face apart only if the cosine between the two is at least
/// this.
constexpr double least_cosine = 0.05;

/// This is an element at a face, with the face's normal that points out of it.
struct Neighbour {
  int element = 0;
  Point normal{};
  Point place{};
};

Neighbour neighbour_at(const ElementMesh &mesh, int e, const std::vector<int> &corners) {
  const Element &element = mesh.elements[e];
  const ReferenceElement &reference = reference_element(element.shape);
  const auto at = [&](std::size_t k) { return mesh.nodes[element.nodes[corners[k]]]; };
  const Point normal = mesh.dim == 2 ? cross(at(1) - at(0), unit_vector(2))
                                     : cross(at(2) - at(0), at(corners.size() - 1) - at(1));
  Point inward{};
  for (int k = 0; k < reference.corners; ++k)
    inward += mesh.nodes[element.nodes[k]] - at(0);
  return {e, (dot(normal, inward) < 0 ? 1 : -1) / norm(normal) * normal,
          element_point(mesh, element, reference.centre(corners))};
}

std::map<NodeSet, std::vector<Neighbour>> neighbours_of(const ElementMesh &mesh, const MeshParts &parts) {
  std::vector<Label> labels;
  for (const MeshGroup &group : mesh.face_groups)
    labels.push_back({group.number, group.name, {static_cast<unsigned int>(labels.size())}});
  std::map<NodeSet, std::vector<Neighbour>> faces;
  for (const unsigned int group : select_ids(parts, labels, "surface"))
    for (const int face : mesh.face_groups[group].members)
      faces.try_emplace(node_set(mesh.faces[face]));
  for (int e = 0; e < static_cast<int>(mesh.elements.size()); ++e)
    for (const std::vector<int> &corners : reference_element(mesh.elements[e].shape).faces)
      if (const auto found = faces.find(node_set(mesh.elements[e], corners)); found != faces.end())
        found->second.push_back(neighbour_at(mesh, e, corners));
  return faces;
}

} // namespace

std::function<bool(const Point &, const Point &)>
find_inner_surface(const std::shared_ptr<const ElementLocator> &locator, const MeshParts &parts,
                   const Point &normal, std::vector<std::string> &warnings) {
  const int dim = locator->mesh().dim;
  std::set<std::pair<int, int>> pairs; // of the element behind each face and that in front
  std::array<Point, 2> around{Point{HUGE_VAL, HUGE_VAL, HUGE_VAL}, Point{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL}};
  int left_out = 0;
  for (const auto &[nodes, sides] : neighbours_of(locator->mesh(), parts)) {
    if (sides.size() != 2) {
      ++left_out;
      continue;
    }
    const double cosine = dot(sides[0].normal, normal) / norm(normal);
    if (!(std::abs(cosine) >= least_cosine))
      throw InputError(parts.origin, "Normal lies within the face at " + describe(sides[0].place, dim) +
                                         ", and so does not tell its two sides apart");
    const int behind = sides[cosine > 0 ? 0 : 1].element;
    pairs.emplace(behind, sides[cosine > 0 ? 1 : 0].element);
    const auto [lower, upper] = locator->box_around(behind);
    for (int j = 0; j < 3; ++j) {
      around[0][j] = std::min(around[0][j], lower[j]);
      around[1][j] = std::max(around[1][j], upper[j]);
    }
  }
  if (pairs.empty())
    throw InputError(parts.origin,
                     "none of these faces lies between two elements that share its nodes. For the force on "
                     "the boundary, name it under Boundary conditions");
  if (left_out > 0)
    warnings.push_back(describe(parts.origin, "faces that do not lie between two elements are left out: " +
                                                  std::to_string(left_out)));
  return [locator, pairs, around](const Point &own, const Point &beyond) {
    for (int j = 0; j < 3; ++j)
      if (own[j] < around[0][j] || own[j] > around[1][j])
        return false;
    return pairs.count({locator->locate(own).element, locator->locate(beyond).element}) > 0;
  };
}

} // namespace isochor
