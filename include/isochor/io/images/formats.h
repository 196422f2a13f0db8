#pragma once

#include "isochor/problem/voxel_image.h"

#include <memory>
#include <string>

// One function for each format. Each checks the header and throws InputError.
namespace isochor::images {

/// A MetaImage header, with its data after it or in another file.
std::shared_ptr<const VoxelImage> open_meta_image(const std::string &path);

/// A single-file NIfTI-1 or NIfTI-2 image, gzipped or not.
std::shared_ptr<const VoxelImage> open_nifti_image(const std::string &path);

/// A NumPy array of shape (nz, ny, nx) or (ny, nx).
std::shared_ptr<const VoxelImage> open_numpy_image(const std::string &path);

/// A TIFF file with one page for each layer in z.
std::shared_ptr<const VoxelImage> open_tiff_image(const std::string &path);

} // namespace isochor::images
