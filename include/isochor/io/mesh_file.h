#pragma once

#include "isochor/problem/element_mesh.h"

namespace isochor {

/// Reads a Gmsh, Abaqus or VTK file. Throws InputError, which names the file, the place and the cause.
/// `join` is the value of Mesh/Join.
ElementMesh read_mesh(const std::string &path, std::optional<bool> join = {});

/// The least and the greatest coordinates of the nodes of its elements.
std::array<Point, 2> bounds_of(const ElementMesh &mesh);

/// Returns whether a name has the ending of a mesh file.
bool names_mesh(const std::string &path);

} // namespace isochor
