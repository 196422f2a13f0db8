#pragma once

#include "isochor/base/communicator.h"
#include "isochor/scheme/field_tile.h"

#include <filesystem>

namespace isochor {

/// This maps the name of each field to its files, one for each component.
using ImageFiles = std::map<std::string, std::vector<std::string>>;

/// Returns the file names that write_images() gives to the components of `field`.
std::vector<std::string> image_file_names(const std::string &stem, OutputField field);

/// Writes each component of the voxel arrays of all ranks as one NRRD file within `directory`. A voxel gets
/// the mean over its solid cells, and zero if it has none. The energy density is the mean over the whole
/// voxel, so that it keeps its integral. The material is the highest number among the cells, or -1.
/// Collective; a failure reaches every rank.
ImageFiles write_images(const std::filesystem::path &directory, const std::string &stem,
                        const FieldTile &tile, const Communicator &comm);

} // namespace isochor
