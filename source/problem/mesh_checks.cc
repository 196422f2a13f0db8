#include "isochor/problem/mesh_checks.h"

#include "isochor/base/error.h"
#include "isochor/base/vectors.h"
#include "isochor/problem/element_geometry.h"

#include <Eigen/Geometry>

#include <cassert>
#include <map>
#include <tuple>

namespace isochor {
namespace {

/// A tetrahedral hollow is taken for a fault if its volume is below this fraction of the cube of its width.
/// A regular one has 0.118.
constexpr double flat_hollow = 0.005;

/// The corner nodes of a face as they follow each other seen from outside, or from inside if `reversed`. A
/// polygon starts at its least node, so that equal cycles compare equal.
std::vector<int> cycle(const ElementMesh &mesh, const ElementFace &face, bool reversed) {
  const Element &element = mesh.elements[face.element];
  std::vector<int> nodes = reference_element(element.shape).faces[face.face];
  for (int &node : nodes)
    node = element.nodes[node];
  if (reversed)
    std::reverse(nodes.begin(), nodes.end());
  if (nodes.size() > 2)
    std::rotate(nodes.begin(), std::min_element(nodes.begin(), nodes.end()), nodes.end());
  return nodes;
}

[[noreturn]] void refuse_pair(const ElementMesh &mesh, int first, int second, const std::string &cause) {
  throw InputError({mesh.file, 0, {}},
                   describe_element(mesh, first) + " and " + describe_element(mesh, second) + " " + cause);
}

[[noreturn]] void refuse_overlap(const ElementMesh &mesh, int first, int second) {
  const auto corners = [&](int e) {
    const Element &element = mesh.elements[e];
    std::vector<int> nodes(element.nodes.begin(),
                           element.nodes.begin() + reference_element(element.shape).corners);
    std::sort(nodes.begin(), nodes.end());
    return nodes;
  };
  refuse_pair(
      mesh, first, second,
      corners(first) == corners(second)
          ? "overlap: one is a duplicate of the other"
          : "overlap: they lie on the same side of a face that they share, so the mesh is folded over "
            "or tangled there");
}

const ElementFace *find_face(const std::vector<ElementFace> &faces, const std::vector<int> &nodes) {
  const NodeSet wanted = node_set(nodes);
  const auto found = std::partition_point(faces.begin(), faces.end(),
                                          [&](const ElementFace &face) { return face.nodes < wanted; });
  return found != faces.end() && found->nodes == wanted ? &*found : nullptr;
}

bool is_flat(const ElementMesh &mesh, const NodeSet &nodes) {
  Eigen::Matrix3d edges;
  for (int k = 0; k < 3; ++k)
    edges.col(k) =
        Eigen::Vector3d(mesh.nodes[nodes[k]].data()) - Eigen::Vector3d(mesh.nodes[nodes[3]].data());
  return std::abs(edges.determinant()) / 6 < flat_hollow * std::pow(edges.colwise().norm().maxCoeff(), 3);
}

} // namespace

std::string describe_element(const ElementMesh &mesh, int element) {
  const Element &described = mesh.elements[element];
  const int corners = reference_element(described.shape).corners;
  Point centre{};
  for (int j = 0; j < 3; ++j) {
    for (int c = 0; c < corners; ++c)
      centre[j] += mesh.nodes[described.nodes[c]][j];
    centre[j] /= corners;
  }
  return "element " + std::to_string(described.number) + " at " + describe(centre, mesh.dim);
}

InputError tangled_element(const ElementMesh &mesh, int element) {
  const Element &own = mesh.elements[element];
  std::string cause =
      "its Jacobian vanishes or changes sign; check the order of its nodes, and that it is neither "
      "flat, concave nor too strongly curved";
  if (is_collapsed(own))
    cause = std::string("it is collapsed, with one node at several corners") +
            (own.shape == ElementShape::hexahedron      ? "; write it as a wedge or a tetrahedron"
             : own.shape == ElementShape::quadrilateral ? "; write it as a triangle"
                                                        : "");
  return {{mesh.file, 0, {}}, describe_element(mesh, element) + " is tangled or degenerate: " + cause};
}

bool is_collapsed(const Element &element) {
  for (int c = 1; c < reference_element(element.shape).corners; ++c)
    if (std::count(element.nodes.begin(), element.nodes.begin() + c, element.nodes[c]) > 0)
      return true;
  return false;
}

std::vector<ElementFace> check_conformity(const ElementMesh &mesh, const std::vector<bool> &mirrored) {
  std::vector<ElementFace> unshared = unshared_faces(mesh, mirrored);
  check_hanging_nodes(mesh, mirrored, unshared);
  check_face_divisions(mesh, unshared);
  return unshared;
}

std::optional<std::string> facet_warning(const ElementMesh &mesh, const std::vector<bool> &mirrored,
                                         const std::vector<ElementFace> &unshared) {
  // These angles are in degrees. A smaller kink is rounding, and a larger one is meant as an edge.
  constexpr double least_kink = 0.5;
  constexpr double largest_kink = 40;
  const std::size_t least_count = mesh.dim == 2 ? 3 : 12;

  std::map<NodeSet, Point> normals; // by the vertex or the edge at which two faces meet
  std::vector<Point> kinks;
  for (const ElementFace &face : unshared) {
    const Element &element = mesh.elements[face.element];
    if (static_cast<int>(element.nodes.size()) > reference_element(element.shape).corners)
      return {};
    const std::vector<int> nodes = cycle(mesh, face, mirrored[face.element]);
    const auto at = [&](std::size_t k) { return mesh.nodes[nodes[k]]; };
    const Point normal = mesh.dim == 2 ? cross(at(1) - at(0), unit_vector(2))
                                       : cross(at(2) - at(0), at(nodes.size() - 1) - at(1));
    for (std::size_t k = 0; k < nodes.size(); ++k) {
      const auto [other, is_new] = normals.try_emplace(
          mesh.dim == 2 ? node_set({nodes[k]}) : node_set({nodes[k], nodes[(k + 1) % nodes.size()]}), normal);
      const double angle =
          std::atan2(norm(cross(normal, other->second)), dot(normal, other->second)) * 180 / M_PI;
      if (!is_new && angle > least_kink && angle < largest_kink)
        kinks.push_back(at(k));
    }
  }
  if (kinks.size() < least_count)
    return {};
  return "the elements are of first order, so a curved surface, such as that near " +
         describe(kinks.front(), mesh.dim) +
         ", is faceted. The facets cut off material, refinement keeps them, and the peak stress at their "
         "kinks can "
         "grow without bound. Use elements of second order, which in Gmsh is Mesh.ElementOrder = 2";
}

std::vector<ElementFace> unshared_faces(const ElementMesh &mesh, const std::vector<bool> &mirrored) {
  assert(mirrored.size() == mesh.elements.size());
  std::vector<ElementFace> faces;
  for (int e = 0; e < static_cast<int>(mesh.elements.size()); ++e) {
    int f = 0;
    for (const std::vector<int> &corners : reference_element(mesh.elements[e].shape).faces)
      faces.push_back({node_set(mesh.elements[e], corners), e, f++});
  }
  std::sort(faces.begin(), faces.end(), [](const ElementFace &a, const ElementFace &b) {
    return std::tie(a.nodes, a.element) < std::tie(b.nodes, b.element);
  });

  std::vector<ElementFace> unshared;
  for (auto first = faces.begin(), last = first; first != faces.end(); first = last) {
    last =
        std::find_if(first, faces.end(), [&](const ElementFace &face) { return face.nodes != first->nodes; });
    if (last - first == 1)
      unshared.push_back(*first);
    // Neighbours see their face from opposite sides. Among three elements, some two do not.
    for (auto a = first; a != last; ++a)
      for (auto b = first; b != a; ++b)
        if (cycle(mesh, *a, mirrored[a->element]) != cycle(mesh, *b, !mirrored[b->element]))
          refuse_overlap(mesh, b->element, a->element);
  }
  return unshared;
}

void check_face_divisions(const ElementMesh &mesh, const std::vector<ElementFace> &unshared) {
  std::map<std::pair<int, int>, std::vector<int>> apexes; // of the triangles, by their two greatest nodes
  for (const ElementFace &face : unshared) {
    const auto [a, b, c, d] = face.nodes;
    if (d >= 0) {
      for (const std::vector<int> &three : {std::vector{a, b, c}, {a, b, d}, {a, c, d}, {b, c, d}})
        if (const ElementFace *triangle = find_face(unshared, three))
          refuse_pair(mesh, face.element, triangle->element,
                      "do not conform: a quadrilateral face of the first is met by two triangles; put wedges "
                      "between them, or mesh both sides with one kind of element");
    } else if (c >= 0) {
      for (const int other : apexes[{a, b}]) {
        const ElementFace *first = find_face(unshared, {a, c, other});
        const ElementFace *second = find_face(unshared, {b, c, other});
        if (first == nullptr || second == nullptr || !is_flat(mesh, {a, b, c, other}))
          continue;
        for (const ElementFace *across : {first, second})
          if (across->element != face.element)
            refuse_pair(
                mesh, face.element, across->element,
                "do not conform: the two sides of a quadrilateral between their nodes divide it along "
                "different diagonals");
      }
      apexes[{a, b}].push_back(c);
    }
  }
}

} // namespace isochor
