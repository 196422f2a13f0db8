#pragma once

#include "isochor/problem/voxel_image.h"

#include <memory>
#include <string>

namespace isochor {

/// Opens a MetaImage, TIFF, NIfTI or NumPy file and checks its header. Throws InputError, which names the
/// file. It does not communicate.
std::shared_ptr<const VoxelImage> open_image(const std::string &path);

} // namespace isochor
