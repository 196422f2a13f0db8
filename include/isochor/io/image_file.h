#pragma once

#include "isochor/problem/voxel_image.h"

#include <memory>
#include <optional>
#include <string>
#include <tuple>

namespace isochor {

/// This chooses which numbers stand for the voxels of a file that has a calibration.
enum class ImageValues {
  automatic, ///< calibrated where the format's standard demands it, and else stored
  stored,
  calibrated
};

/// These are the user's choices among the volumes of a file. Each is needed only where the file has several.
struct ImageOptions {
  std::optional<int> channel{};
  std::optional<int> time_point{};
  std::string dataset{};
  ImageValues values = ImageValues::automatic;
  bool needs_depth = true; ///< It is false in two dimensions, where a doubt about z is worth no warning.

  bool operator<(const ImageOptions &other) const {
    return std::tie(channel, time_point, dataset, values, needs_depth) <
           std::tie(other.channel, other.time_point, other.dataset, other.values, other.needs_depth);
  }
};

/// Opens an image file or a folder of slices and checks its headers. Throws InputError, which names the file.
/// It does not communicate.
std::shared_ptr<const VoxelImage> open_image(const std::string &path, const ImageOptions &options = {});

/// Returns whether a name has the ending of an image file.
bool names_image(const std::string &path);

} // namespace isochor
