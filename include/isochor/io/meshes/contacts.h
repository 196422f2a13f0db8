#pragma once

#include "isochor/io/meshes/boundary.h"

namespace isochor::meshes {

/// Deals with elements that touch without sharing nodes, and returns the boundary that is left. If `join` is
/// true, nodes of the boundary that coincide become one. Unless it is false, a contact that remains gets a
/// warning.
Boundary settle_contacts(RawMesh &mesh, const std::string &path, std::optional<bool> join);

} // namespace isochor::meshes
