#pragma once

#include "isochor/problem/element_mesh.h"

namespace isochor {

/// An element is nearly tangled if its Jacobian falls below a fraction of its mean. Order 2 has unknowns at
/// the corners, and needs a wide margin. A whole tetrahedron may have two faces on one smooth surface,
/// between which it is all but flat.
inline constexpr double split_jacobian_share = 0.15;
inline constexpr double whole_jacobian_share = 1e-3;

/// Returns 1 or -1 if the element is curved and its Jacobian has that sign throughout, with at least that
/// `share` of its mean, and otherwise 0.
int curved_orientation(const ElementMesh &mesh, const Element &element, double share = split_jacobian_share);

/// Returns whether some curved element is tangled, or nearly so.
bool has_tangled_curves(const ElementMesh &mesh, double share = split_jacobian_share);

/// Moves the inner nodes of such elements towards their straight places, as far as it takes. Returns a
/// warning.
std::string straighten_tangled_curves(ElementMesh &mesh, double share = split_jacobian_share);

} // namespace isochor
