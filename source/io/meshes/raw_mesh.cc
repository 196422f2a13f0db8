#include "isochor/io/meshes/raw_mesh.h"

#include "isochor/base/error.h"
#include "isochor/problem/element_geometry.h"

#include <cassert>
#include <cmath>

namespace isochor::meshes {
namespace {

/// A mesh is plane if z varies by less than this fraction of its width, which admits single precision.
constexpr double plane_tolerance = 1e-6;

void flatten(ElementMesh &mesh) {
  Point lower = mesh.nodes[mesh.elements[0].nodes[0]];
  Point upper = lower;
  for (const Element &element : mesh.elements)
    for (const int node : element.nodes)
      for (int j = 0; j < 3; ++j) {
        lower[j] = std::min(lower[j], mesh.nodes[node][j]);
        upper[j] = std::max(upper[j], mesh.nodes[node][j]);
      }
  if (upper[2] - lower[2] > plane_tolerance * std::max(upper[0] - lower[0], upper[1] - lower[1]))
    throw InputError(
        {mesh.file, 0, {}},
        "the mesh has only surface elements, and they do not lie in a plane of constant z: z runs "
        "from " +
            describe(lower[2]) + " to " + describe(upper[2]) +
            "; turn a plane mesh into the xy plane, or mesh and save the volume of a solid (Gmsh "
            "saves it only if it is in a physical group)");
  for (Point &node : mesh.nodes)
    node[2] = 0;
}

} // namespace

std::optional<CellKind> cell_kind(int dim, int nodes) {
  using Shape = ElementShape;
  // clang-format off
  constexpr std::array<CellKind, 16> kinds{{
      {0, 1}, {1, 2}, {1, 3},
      {2, 3, Shape::triangle}, {2, 6, Shape::triangle},
      {2, 4, Shape::quadrilateral}, {2, 8, Shape::quadrilateral}, {2, 9, Shape::quadrilateral},
      {3, 4, Shape::tetrahedron}, {3, 10, Shape::tetrahedron},
      {3, 6, Shape::wedge}, {3, 15, Shape::wedge}, {3, 18, Shape::wedge},
      {3, 8, Shape::hexahedron}, {3, 20, Shape::hexahedron}, {3, 27, Shape::hexahedron}}};
  // clang-format on
  for (const CellKind &kind : kinds)
    if (kind.dim == dim && kind.nodes == nodes)
      return kind;
  return std::nullopt;
}

int RawMesh::dim() const {
  int largest = 0;
  for (const Cell &cell : cells)
    largest = std::max(largest, cell.dim);
  return largest;
}

Cell face_cell(const Cell &cell, const std::vector<int> &corners) {
  const ElementShape shape = corners.size() == 4 ? ElementShape::quadrilateral : ElementShape::triangle;
  Cell face{cell.dim - 1, {shape, corners, cell.element.number}};
  for (int &node : face.element.nodes)
    node = cell.element.nodes[node];
  return face;
}

void reorder_from_vtk(Cell &cell) {
  // For each of Gmsh's nodes, these give VTK's.
  static const std::vector<int> tetrahedron{0, 1, 2, 3, 4, 5, 6, 7, 9, 8};
  static const std::vector<int> wedge{0, 1, 2, 3, 4, 5, 6, 8, 12, 7, 13, 14, 9, 11, 10, 15, 17, 16};
  static const std::vector<int> hexahedron{0,  1,  2,  3,  4,  5,  6,  7,  8,  11, 16, 9,  17, 10,
                                           18, 19, 12, 15, 13, 14, 24, 22, 20, 21, 23, 25, 26};
  if (cell.dim < 3)
    return;
  const ElementShape shape = cell.element.shape;
  const std::vector<int> &order = shape == ElementShape::tetrahedron ? tetrahedron
                                  : shape == ElementShape::wedge     ? wedge
                                                                     : hexahedron;
  const std::vector<int> given = cell.element.nodes;
  assert(given.size() <= order.size());
  for (std::size_t k = 0; k < given.size(); ++k)
    cell.element.nodes[k] = given[order[k]];
}

bool is_finite(const Point &point) {
  return std::all_of(point.begin(), point.end(), [](double x) { return std::isfinite(x); });
}

ElementMesh assemble(RawMesh raw, const std::string &path) {
  ElementMesh mesh;
  mesh.file = path;
  mesh.dim = raw.dim();
  if (mesh.dim < 2)
    throw InputError({path, 0, {}}, "the file holds no surface or volume elements; mesh the body and save it "
                                    "(Gmsh saves it only if it is in a physical group)");
  mesh.nodes = std::move(raw.nodes);
  std::vector<int> positions(raw.cells.size(), -1);
  for (std::size_t c = 0; c < raw.cells.size(); ++c)
    if (raw.cells[c].dim == mesh.dim) {
      positions[c] = static_cast<int>(mesh.elements.size());
      mesh.elements.push_back(std::move(raw.cells[c].element));
    }

  for (MeshGroup &group : raw.groups) {
    std::sort(group.members.begin(), group.members.end());
    group.members.erase(std::unique(group.members.begin(), group.members.end()), group.members.end());
    MeshGroup elements{group.number, group.name, {}};
    MeshGroup faces = elements;
    for (const int c : group.members) {
      const Cell &cell = raw.cells[c];
      if (cell.dim == mesh.dim - 1 && positions[c] < 0) {
        positions[c] = static_cast<int>(mesh.faces.size());
        const int corners = cell.dim == 1 ? 2 : reference_element(cell.element.shape).corners;
        mesh.faces.emplace_back(cell.element.nodes.begin(), cell.element.nodes.begin() + corners);
      }
      if (positions[c] >= 0)
        (cell.dim == mesh.dim ? elements : faces).members.push_back(positions[c]);
    }
    if (!elements.members.empty())
      mesh.element_groups.push_back(std::move(elements));
    if (!faces.members.empty())
      mesh.face_groups.push_back(std::move(faces));
  }
  if (mesh.dim == 2)
    flatten(mesh);
  return mesh;
}

} // namespace isochor::meshes
