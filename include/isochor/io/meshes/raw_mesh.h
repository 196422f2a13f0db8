#pragma once

#include "isochor/problem/element_mesh.h"

#include <string_view>

namespace isochor::meshes {

/// A point, a line or an element, of first or second order.
struct CellKind {
  int dim = 0;
  int nodes = 1;
  ElementShape shape = ElementShape::triangle; ///< only from two dimensions on
};

/// The kind with that many nodes, if it is supported.
std::optional<CellKind> cell_kind(int dim, int nodes);

struct Cell {
  int dim = 0;
  Element element; ///< the nodes of a line start with its ends
};

/// The cells of all dimensions that a file holds. The members of the groups are positions in `cells`.
struct RawMesh {
  std::vector<Point> nodes;
  std::vector<Cell> cells;
  std::vector<MeshGroup> groups;

  /// The largest dimension of a cell.
  int dim() const;
};

/// The face of first order with those `corners` of `cell`.
Cell face_cell(const Cell &cell, const std::vector<int> &corners);

/// Puts nodes from VTK's order into Gmsh's. Abaqus has VTK's order too, up to the nodes of the edges.
void reorder_from_vtk(Cell &cell);

/// Whether no coordinate is infinite or not a number.
bool is_finite(const Point &point);

/// Keeps the cells of the largest dimension as elements, and those of the next that are in a group as faces.
/// Throws InputError if there are no elements, or if those of two dimensions are not in a plane of constant
/// z.
ElementMesh assemble(RawMesh raw, const std::string &path);

constexpr std::string_view pyramid_advice =
    "pyramids are not supported, because they cannot be split into hexahedra at their corners; mesh with "
    "tetrahedra, wedges and hexahedra only";

constexpr std::string_view element_advice =
    "use triangles, quadrilaterals, tetrahedra, wedges or hexahedra of first or second order";

} // namespace isochor::meshes
