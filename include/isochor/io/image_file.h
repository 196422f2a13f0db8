#pragma once

#include "isochor/io/image_options.h"
#include "isochor/problem/voxel_image.h"

#include <memory>
#include <string>

namespace isochor {

/// Opens an image file or a folder of slices and checks its headers. Throws InputError, which names the file.
/// It does not communicate.
std::shared_ptr<const VoxelImage> open_image(const std::string &path, const ImageOptions &options = {});

} // namespace isochor
