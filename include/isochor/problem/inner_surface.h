#pragma once

#include "isochor/problem/case.h"
#include "isochor/problem/element_locator.h"

namespace isochor {

/// Returns InnerSurface::parts for the groups of faces that `parts` names. Throws InputError if none of those
/// faces lies between two elements, or if `normal` lies within one. Faces on the boundary are left out with a
/// warning.
std::function<bool(const Point &own, const Point &beyond)>
find_inner_surface(const std::shared_ptr<const ElementLocator> &locator, const MeshParts &parts,
                   const Point &normal, std::vector<std::string> &warnings);

} // namespace isochor
