#pragma once

#include "isochor/problem/element_geometry.h"

namespace isochor::triangulation {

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
