#pragma once

#include "isochor/base/error.h"
#include "isochor/problem/element_geometry.h"

namespace isochor {

/// A face of an element.
struct ElementFace {
  NodeSet nodes{};
  int element = 0; ///< the position in ElementMesh::elements
  int face = 0;    ///< the position in ReferenceElement::faces
};

/// "element 7 at (x, y)", for a message.
std::string describe_element(const ElementMesh &mesh, int element);

/// An element is degenerate if its Jacobian is below this fraction of the product of the lengths of its
/// columns.
inline constexpr double least_jacobian = 1e-10;

/// Returns whether an element has one node at several corners.
bool is_collapsed(const Element &element);

/// Returns the error for an element that is collapsed, or whose Jacobian vanishes.
InputError tangled_element(const ElementMesh &mesh, int element);

/// Makes the three checks below, and returns the unshared faces.
std::vector<ElementFace> check_conformity(const ElementMesh &mesh, const std::vector<bool> &mirrored);

/// Returns a warning if the surface has many slight kinks, as elements of first order give a curved one.
std::optional<std::string> facet_warning(const ElementMesh &mesh, const std::vector<bool> &mirrored,
                                         const std::vector<ElementFace> &unshared);

/// The faces that belong to one element only, sorted by their nodes. `mirrored` tells which elements have a
/// negative Jacobian. Throws InputError if elements overlap at a face that they share.
std::vector<ElementFace> unshared_faces(const ElementMesh &mesh, const std::vector<bool> &mirrored);

/// Throws InputError if two of the `unshared` faces cover the same four nodes but divide them differently.
void check_face_divisions(const ElementMesh &mesh, const std::vector<ElementFace> &unshared);

/// Throws InputError if a corner of an element lies within one of the `unshared` faces or its edges.
void check_hanging_nodes(const ElementMesh &mesh, const std::vector<bool> &mirrored,
                         const std::vector<ElementFace> &unshared);

} // namespace isochor
