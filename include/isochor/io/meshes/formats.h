#pragma once

#include "isochor/io/meshes/raw_mesh.h"

// One function for each format. Each takes the bytes that load_text_file() gives, and throws InputError.
namespace isochor::meshes {

/// Gmsh's formats 2.2 and 4.1, as text or binary.
RawMesh read_gmsh(const std::string &path, std::string_view bytes);

/// An input file of Abaqus or CalculiX, with the files that it includes.
RawMesh read_abaqus(const std::string &path, std::string_view bytes);

/// An unstructured grid in VTK's legacy format.
RawMesh read_legacy_vtk(const std::string &path, std::string_view bytes);

/// An unstructured grid in VTK's XML format.
RawMesh read_vtu(const std::string &path, std::string_view bytes);

/// Keeps the cells of the largest dimension as elements, and those of the next that are in a group as faces.
/// `join` is that of settle_contacts(). Throws InputError if there are no elements, or if those of two
/// dimensions are not in a plane of constant z.
ElementMesh assemble(RawMesh raw, const std::string &path, std::optional<bool> join);

} // namespace isochor::meshes
