#pragma once

#include "isochor/io/text.h"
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
  Element element;       ///< the nodes of a line start with its ends
  bool is_shell = false; ///< whether a deck calls it a shell or a membrane

  /// Its nodes without those of second order.
  std::vector<int> corners() const;
};

/// The cells of all dimensions that a file holds. The members of a group are positions in `cells`, and have
/// one dimension.
struct RawMesh {
  std::vector<Point> nodes;
  std::vector<Cell> cells;
  std::vector<MeshGroup> groups;
  std::vector<MeshArray> arrays; ///< with a value for each of `cells`, or of `nodes`
  bool axisymmetric = false;
  std::optional<bool> plane_stress;
  std::optional<double> thickness;
  std::vector<std::string> warnings;

  /// The largest dimension of a cell.
  int dim() const;

  /// The mean of some nodes.
  Point centre(const std::vector<int> &among) const;

  /// For each node, whether it belongs to a cell of the largest dimension.
  std::vector<bool> body_nodes() const;
};

/// The face of first order with those `corners` of `cell`.
Cell face_cell(const Cell &cell, const std::vector<int> &corners);

/// Puts nodes from VTK's order into Gmsh's. Abaqus has VTK's order too, up to the nodes of the edges.
void reorder_from_vtk(Cell &cell);

/// Whether no coordinate is infinite or not a number.
bool is_finite(const Point &point);

/// Sorts `positions` and drops those that repeat.
void sort_distinct(std::vector<int> &positions);

/// Returns the MeshArray::fault of an array with so many components, which is empty for one.
std::string fault_of_width(std::int64_t components);

/// The doubt about a group that Gmsh has numbered by its entity, in a file that may have lost its groups.
constexpr std::string_view entity_doubt =
    "is taken for the number of an elementary entity, since no element is in a physical group. If the model "
    "has physical groups, Mesh.SaveAll has lost them: save it without that option, or in version 4.1";

constexpr std::string_view pyramid_advice =
    "pyramids are not supported, because they cannot be split into hexahedra at their corners; mesh with "
    "tetrahedra, wedges and hexahedra only";

constexpr std::string_view element_advice =
    "use triangles, quadrilaterals, tetrahedra, wedges or hexahedra of first or second order";

} // namespace isochor::meshes
