#pragma once

#include "isochor/base/communicator.h"
#include "isochor/io/output/nrrd_files.h"
#include "isochor/io/output/vtk_xml.h"
#include "isochor/problem/case.h"
#include "isochor/scheme/field_tile.h"

#include <filesystem>
#include <string>
#include <vector>

namespace isochor {

/// A FieldSource is one rank's part of the fields of a solve, from either engine.
struct FieldSource {
  bool has_cells = false;

  /// Writes a .vtu file. It does not communicate, and is empty if no such file is wanted.
  std::function<void(const std::filesystem::path &path)> write_tile;

  /// Returns the text of a .pvtu file that joins `files`. Only a rank with cells is asked, unless none has
  /// any.
  std::function<std::string(const std::vector<std::string> &files)> index;

  /// Writes the images as write_images() does. It is empty if no images are wanted.
  std::function<ImageFiles(const std::filesystem::path &directory, const std::string &stem)> images{};
};

/// Prepares `fields` for the files that `input` asks for. Collective.
FieldSource field_source(Fields fields, const Case &input, const Communicator &comm);

/// Returns the files that write_fields() may write on `ranks` ranks: `stem`.vtu on one, and otherwise the
/// tile of each rank followed by `stem`.pvtu.
std::vector<std::string> field_file_names(const std::string &stem, int ranks);

/// Writes the tiles of all ranks into `directory` and returns the names of the files, the one to open last.
/// Ranks without material write nothing. Collective; a failure reaches every rank.
std::vector<std::string> write_fields(const std::filesystem::path &directory, const std::string &stem,
                                      const FieldSource &fields, const Communicator &comm);

/// Returns float32, unless that would move a vertex of `tile` by more than a thousandth of a cell.
PointPrecision needed_precision(const FieldTile &tile);

/// Streams the cells of `tile` that are not void to a .vtu file, as quadrilaterals or hexahedra with shared
/// vertices. Each row of each array is asked for once, in order. Throws std::system_error.
void write_vtu(const std::filesystem::path &path, const FieldTile &tile, PointPrecision precision);

/// Writes quadratic tetrahedra to a .vtu file, with points in double precision. Throws std::system_error.
void write_vtu(const std::filesystem::path &path, const TetrahedronTile &tile);

/// Returns `tile` as the output settings want it. If they ask for the axes of the scan, it gets the placement
/// of the image, and its vectors and tensors turn with it. If they ask for images, it gets the voxels of the
/// scan.
FieldTile on_output_axes(FieldTile tile, const Case &input);

} // namespace isochor
