#pragma once

#include "isochor/base/error.h"
#include "isochor/io/meshes/raw_mesh.h"

namespace isochor::meshes {

/// An array of a VTK file. A double holds every integer that can be the number of a node or a group.
struct VtkArray {
  Origin origin; ///< its entry is the name of the array
  bool integral = false;
  std::vector<double> values;
  bool is_colour = false; ///< whether a legacy file has it as COLOR_SCALARS

  /// Throws InputError if value `i` is not an integer.
  std::int64_t integer(std::size_t i) const;

  [[noreturn]] void fail(const std::string &cause) const { throw InputError(origin, cause); }
};

/// What the legacy format and the XML format share.
struct VtkGrid {
  VtkArray points;
  VtkArray connectivity;
  VtkArray ends; ///< of each cell in `connectivity`
  VtkArray types;
  std::vector<VtkArray> cell_data; ///< the arrays of one component
  std::vector<VtkArray> field_data;
  std::vector<MeshArray> other_data; ///< the arrays of the points, and those of the cells that cannot be used
};

/// The cause for refusing a data set of another `kind` than an unstructured grid.
std::string wrong_data_set(std::string_view kind);

/// Checks that the arrays agree, and finds the groups. Cells are numbered from zero, as ParaView shows them.
RawMesh to_raw_mesh(const VtkGrid &grid);

} // namespace isochor::meshes
