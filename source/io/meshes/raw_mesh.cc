#include "isochor/io/meshes/raw_mesh.h"

#include "isochor/base/vectors.h"
#include "isochor/problem/element_geometry.h"

#include <cassert>
#include <cmath>

namespace isochor::meshes {

std::vector<int> Cell::corners() const {
  const std::size_t count = dim < 2 ? 2 * dim : reference_element(element.shape).corners;
  return {element.nodes.begin(), count == 0 ? element.nodes.end() : element.nodes.begin() + count};
}

void sort_distinct(std::vector<int> &positions) {
  std::sort(positions.begin(), positions.end());
  positions.erase(std::unique(positions.begin(), positions.end()), positions.end());
}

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

Point RawMesh::centre(const std::vector<int> &among) const {
  Point mean{};
  for (const int node : among)
    mean += 1 / static_cast<double>(among.size()) * nodes[node];
  return mean;
}

std::vector<bool> RawMesh::body_nodes() const {
  std::vector<bool> in_body(nodes.size());
  const int largest = dim();
  for (const Cell &cell : cells)
    for (const int node : cell.element.nodes)
      in_body[node] = in_body[node] || cell.dim == largest;
  return in_body;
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

std::string fault_of_width(std::int64_t components) {
  return components == 1
             ? ""
             : "has " + std::to_string(components) + " components; save each as an array of its own";
}

} // namespace isochor::meshes
