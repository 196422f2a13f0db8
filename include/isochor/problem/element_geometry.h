#pragma once

#include "isochor/problem/element_mesh.h"

namespace isochor {

/// The unit simplex, square or cube, or the unit triangle times the unit interval, numbered as Gmsh does.
struct ReferenceElement {
  int dim = 2;
  int corners = 0;
  std::vector<std::vector<int>> edges; ///< the two corners of each

  /// The corners of each face, counterclockwise seen from outside. In two dimensions these are the edges.
  std::vector<std::vector<int>> faces;

  /// For each node of the complete element of second order, the corners at whose centre it lies.
  std::vector<std::vector<int>> nodes;

  std::vector<Point> corner_points;

  /// The mean of the corners `among`.
  Point centre(const std::vector<int> &among) const;
};

const ReferenceElement &reference_element(ElementShape shape);

/// Up to four nodes in descending order, followed by -1. It identifies a vertex, an edge or a face.
using NodeSet = std::array<int, 4>;

NodeSet node_set(const std::vector<int> &nodes);

/// The set of the nodes at some `corners` of an element.
NodeSet node_set(const Element &element, const std::vector<int> &corners);

/// Returns the values of the shape functions of an element at a point of its reference element, one for each
/// node.
std::array<double, 27> shape_values(const Element &element, const Point &reference);

/// The point of `element` at the coordinates `reference` of its reference element. It follows the curved
/// edges and faces of an element of second order.
Point element_point(const ElementMesh &mesh, const Element &element, const Point &reference);

} // namespace isochor
