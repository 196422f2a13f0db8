#pragma once

#include "isochor/scheme/field_tile.h"

#include <cstdint>
#include <string>
#include <vector>

namespace isochor {

/// This is the type of the points in a VTU file. All tiles of a result have the same.
enum class PointPrecision { float32, float64 };

/// This is what the header of a VTU file says besides the arrays of its FieldTile.
struct VtuLayout {
  std::int64_t points = 0;
  std::int64_t cells = 0;
  PointPrecision precision = PointPrecision::float32;
  bool wide_indices = false;           ///< Int64 in place of Int32 for connectivity and offsets
  std::vector<std::uint64_t> starts{}; ///< where the arrays start in the appended data, if known yet
};

/// This names one data set of a .pvd file.
struct CollectionEntry {
  std::string file;
  std::string label;
};

/// Returns the text of a .vtu file up to its appended data. That data holds the vertex arrays, the cell
/// arrays, the points, the connectivity, the offsets and the cell types in this order, each as a
/// CompressedArray. The length of the text does not depend on their starts, so it can be written again once
/// those are known.
std::string vtu_header(const TileArrays &tile, const VtuLayout &layout);

/// Returns the text that follows the raw data.
std::string vtu_footer();

/// Returns the text of a .pvtu file that joins `files`, which have the arrays of `tile`.
std::string pvtu_text(const TileArrays &tile, PointPrecision precision,
                      const std::vector<std::string> &files);

/// Returns the text of a .pvd file with `entries` as the steps 1, 2, ...
std::string pvd_text(const std::vector<CollectionEntry> &entries);

} // namespace isochor
