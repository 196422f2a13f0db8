#pragma once

#include "isochor/problem/element_mesh.h"

namespace isochor {

/// 1 or -1 if the element is curved and its Jacobian safely has that sign throughout, and otherwise 0.
int curved_orientation(const ElementMesh &mesh, const Element &element);

/// Whether some curved element is tangled, or nearly so.
bool has_tangled_curves(const ElementMesh &mesh);

/// Moves the inner nodes of such elements towards their straight places, as far as it takes. Returns a
/// warning.
std::string straighten_tangled_curves(ElementMesh &mesh);

} // namespace isochor
