#pragma once

#include "isochor/problem/element_mesh.h"

namespace isochor::triangulation {

/// Up to four nodes in descending order, followed by -1. It identifies a vertex, an edge or a face.
using NodeSet = std::array<int, 4>;

NodeSet node_set(const std::vector<int> &nodes);

/// The set of the nodes at some `corners` of an element.
NodeSet node_set(const Element &element, const std::vector<int> &corners);

/// A face of an element.
struct ElementFace {
  NodeSet nodes{};
  int element = 0; ///< the position in ElementMesh::elements
  int face = 0;    ///< the position in ReferenceElement::faces
};

/// "element 7 at (x, y)", for a message.
std::string describe_element(const ElementMesh &mesh, int element);

/// The faces that belong to one element only, sorted by their nodes. `mirrored` tells which elements have a
/// negative Jacobian. Throws InputError if elements overlap at a face that they share.
std::vector<ElementFace> unshared_faces(const ElementMesh &mesh, const std::vector<bool> &mirrored);

/// Throws InputError if two of the `unshared` faces cover the same four nodes but divide them differently.
void check_face_divisions(const ElementMesh &mesh, const std::vector<ElementFace> &unshared);

/// Throws InputError if a corner of an element lies within one of the `unshared` faces or its edges.
void check_hanging_nodes(const ElementMesh &mesh, const std::vector<bool> &mirrored,
                         const std::vector<ElementFace> &unshared);

} // namespace isochor::triangulation
