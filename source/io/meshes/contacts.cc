#include "isochor/io/meshes/boundary.h"

#include "isochor/base/box_tree.h"
#include "isochor/base/error.h"
#include "isochor/base/vectors.h"

namespace isochor::meshes {
namespace {

/// Nodes coincide if they are nearer than this fraction of the shortest edge of their elements.
constexpr double coincidence = 1e-3;

/// A face touches what lies within this fraction of the thickness of its element. That bridges the gap
/// between two meshes of one curved surface.
constexpr double contact_reach = 0.05;

BoxTree tree_of(const std::map<int, Point> &points) {
  BoxTree::Boxes boxes;
  for (const auto &[number, x] : points)
    if (is_finite(x))
      boxes.push_back({number, {x, x}});
  return BoxTree(boxes);
}

/// Maps each corner of the boundary that coincides with earlier ones to the first of those.
std::map<int, int> find_twins(const RawMesh &mesh, const Boundary &boundary) {
  std::map<int, Point> corners;
  std::vector<double> radii(mesh.nodes.size(), HUGE_VAL);
  for (const Boundary::Face &face : boundary.faces()) {
    const Element &element = mesh.cells[face.cell].element;
    double shortest = HUGE_VAL;
    for (const std::vector<int> &edge : reference_element(element.shape).edges)
      shortest =
          std::min(shortest, norm(mesh.nodes[element.nodes[edge[0]]] - mesh.nodes[element.nodes[edge[1]]]));
    for (const int node : face.face.element.nodes) {
      corners[node] = mesh.nodes[node];
      radii[node] = std::min(radii[node], coincidence * shortest);
    }
  }
  const BoxTree tree = tree_of(corners);
  std::map<int, int> twins;
  for (const auto &[node, x] : corners)
    if (const Point reach = radii[node] * Point{1, 1, 1}; twins.count(node) == 0)
      for (const int other : tree.meeting(x - reach, x + reach))
        if (other > node && norm(mesh.nodes[other] - x) < std::min(radii[node], radii[other]))
          twins.emplace(other, node);
  return twins;
}

/// Returns the vector from `inside` to the plane of the face with these corners.
Point towards_face(const RawMesh &mesh, const std::vector<int> &corners, const Point &inside) {
  const auto at = [&](std::size_t k) { return mesh.nodes[corners[k]]; };
  const Point across = corners.size() == 2 ? cross(at(1) - at(0), unit_vector(2))
                                           : cross(at(2) - at(0), at(corners.size() - 1) - at(1));
  const Point normal = 1 / norm(across) * across;
  return dot(normal, mesh.centre(corners) - inside) * normal;
}

/// Returns whether `x` lies within the planes of the faces of `cell`.
bool encloses(const RawMesh &mesh, const Cell &cell, const Point &x) {
  const Point centre = mesh.centre(cell.corners());
  const auto &faces = reference_element(cell.element.shape).faces;
  return std::all_of(faces.begin(), faces.end(), [&](const std::vector<int> &corners) {
    const Point reach = towards_face(mesh, face_cell(cell, corners).element.nodes, centre);
    return dot(x - centre, reach) < (1 + coincidence) * dot(reach, reach);
  });
}

/// Returns the centre of a face that has another element just before it, which shares no node with its own.
std::optional<Point> find_contact(const RawMesh &mesh, const Boundary &boundary) {
  const std::vector<Boundary::Face> &faces = boundary.faces();
  const int dim = mesh.dim();
  std::map<int, Point> probes;
  for (int f = 0; f < static_cast<int>(faces.size()); ++f) {
    const Point inside = mesh.centre(mesh.cells[faces[f].cell].corners());
    probes[f] = mesh.centre(faces[f].nodes) +
                2 * contact_reach * towards_face(mesh, faces[f].face.element.nodes, inside);
    probes[f][2] *= dim == 3 ? 1 : 0;
  }
  const BoxTree tree = tree_of(probes);
  for (const Cell &cell : mesh.cells) {
    if (cell.dim < dim)
      continue;
    const std::vector<int> &nodes = cell.element.nodes;
    std::array<Point, 2> box{};
    for (int j = 0; j < dim; ++j) {
      const auto [least, most] = std::minmax_element(
          nodes.begin(), nodes.end(), [&](int a, int b) { return mesh.nodes[a][j] < mesh.nodes[b][j]; });
      box[0][j] = mesh.nodes[*least][j];
      box[1][j] = mesh.nodes[*most][j];
    }
    for (const int f : tree.meeting(box[0], box[1]))
      if (const std::vector<int> &own = mesh.cells[faces[f].cell].element.nodes;
          std::find_first_of(own.begin(), own.end(), nodes.begin(), nodes.end()) == own.end() &&
          encloses(mesh, cell, probes[f]))
        return mesh.centre(faces[f].nodes);
  }
  return {};
}

} // namespace

Boundary settle_contacts(RawMesh &mesh, const std::string &path, std::optional<bool> join) {
  Boundary boundary(mesh);
  if (join == false)
    return boundary;
  const auto warn = [&](const std::string &text) { mesh.warnings.push_back(describe({path, 0, {}}, text)); };
  if (const std::map<int, int> twins = find_twins(mesh, boundary); !twins.empty()) {
    if (!join) {
      warn("elements touch without sharing their nodes, so no force passes between them: distinct nodes "
           "coincide at " +
           describe(mesh.nodes[twins.begin()->first], mesh.dim()) +
           (twins.size() > 1 ? " and elsewhere" : "") +
           ". Set Mesh/Join = true to merge them, or false if this is a crack");
      return boundary;
    }
    for (Cell &cell : mesh.cells)
      for (int &node : cell.element.nodes)
        if (const auto twin = twins.find(node); twin != twins.end())
          node = twin->second;
    boundary = Boundary(mesh);
  }
  if (const std::optional<Point> place = find_contact(mesh, boundary))
    warn("elements touch, nearly touch or overlap at " + describe(*place, mesh.dim()) +
         ", and no force passes between them. Their nodes do not coincide, so Mesh/Join cannot merge them: "
         "mesh the parts together, or set Mesh/Join = false if they are meant to be apart");
  return boundary;
}

} // namespace isochor::meshes
