#pragma once

#include "isochor/problem/case.h"

#include <cstdint>
#include <functional>
#include <map>
#include <optional>
#include <string>
#include <variant>
#include <vector>

namespace isochor {

/// This is a named quantity on the cells or on the vertices of a FieldTile, produced a row at a time.
struct FieldArray {
  std::string name;
  int components = 1;   ///< 1, 3, 9, or 6 for a symmetric tensor in the order xx, yy, zz, xy, yz, xz
  bool integer = false; ///< whether the values are labels

  /// Fills `values[i * components + c]` for all cells, or vertices, i of row (j, k) of the tile.
  std::function<void(int j, int k, double *values)> row;
};

/// This is a rigid motion, possibly with a reflection, that takes the point x to shift + turn x.
struct Placement {
  Point shift{};
  Tensor turn{};
};

/// These are the voxels of a scan, on which fields are written as images.
struct VoxelGrid {
  Index voxels{};
  Index cells_per_voxel{};
  Point first_centre{};
  Tensor steps{};    ///< row j leads from a voxel to the next in direction j
  std::string space; ///< see ImageFacts::space
  std::string unit;  ///< see ImageFacts::unit
};

/// These are the fields of one rank's part of the result.
struct TileArrays {
  std::vector<FieldArray> vertex_arrays;
  std::vector<FieldArray> cell_arrays;
};

/// A FieldTile is one rank's part of the result: a rectilinear grid, indexed from zero, and the fields on it.
struct FieldTile : TileArrays {
  int dim = 2;
  std::array<std::vector<double>, 3> nodes; ///< {0} for z in two dimensions; all empty if it has no cells
  std::vector<std::uint8_t> solid;          ///< per cell, x fastest: zero for void
  std::optional<Placement> placement{};     ///< where the grid is shown, if not at its nodes
  bool as_vtu = true;

  // The following members serve the output of images.
  Index first_cell{};                               ///< its place among the cells of all ranks
  std::map<OutputField, FieldArray> voxel_arrays{}; ///< all on the cells
  std::optional<VoxelGrid> voxel_grid{};
};

/// A TetrahedronTile is one rank's part of the result on quadratic tetrahedra. Each array has a single row.
struct TetrahedronTile : TileArrays {
  std::vector<Point> points;
  std::vector<std::int32_t> connectivity; ///< ten points for each cell, in VTK's order
};

/// A VtuTile is one rank's part of the result on any other mesh, which deal.II formats.
struct VtuTile {
  bool has_cells = false;
  std::function<std::string()> text;

  /// Returns the text of a .pvtu file that joins the `files` of the ranks.
  std::function<std::string(const std::vector<std::string> &files)> index;
};

using Fields = std::variant<FieldTile, TetrahedronTile, VtuTile>;

} // namespace isochor
