#pragma once

#include "isochor/problem/element_mesh.h"

namespace isochor::triangulation {

/// A quadrilateral or hexahedron that is an element of a file, or the part of one at one of its corners.
struct CoarseCell {
  std::array<int, 8> vertices{};    ///< in deal.II's lexicographic order, with a positive Jacobian
  int element = 0;                  ///< the position in ElementMesh::elements
  std::array<Point, 8> reference{}; ///< where each vertex lies in that element; see element_point()
};

/// A face of a coarse cell that lies in a face of ElementMesh::faces.
struct CoarseFace {
  std::vector<int> vertices; ///< sorted
  int face = 0;              ///< the position in ElementMesh::faces
};

/// A conforming mesh of quadrilaterals or hexahedra in which every vertex is used.
struct CoarseMesh {
  std::vector<Point> vertices;
  std::vector<CoarseCell> cells;
  std::vector<CoarseFace> faces;
  std::optional<std::string> facet_warning;
};

/// Takes the elements as they are if all are quadrilaterals or hexahedra. Otherwise it splits every element
/// into one cell for each corner. Throws InputError, with the place, for a tangled element, for elements that
/// overlap and for a hanging node. If the cells will be `curved`, a curved element need not be sound when
/// straight.
CoarseMesh make_coarse_mesh(const ElementMesh &mesh, bool curved = false);

} // namespace isochor::triangulation
