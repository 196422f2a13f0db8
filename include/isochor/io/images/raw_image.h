#pragma once

#include "isochor/io/images/sample_type.h"
#include "isochor/io/images/stored_image.h"

#include <memory>
#include <optional>

namespace isochor::images {

/// Where and how a dense array of samples is stored. MetaImage, NIfTI and NumPy headers all describe one.
struct RawLayout {
  ImageShape shape;
  SampleType sample;
  Index axes{0, 1, 2}; ///< the directions, from the fastest to the slowest

  std::string file;
  std::uint64_t file_offset = 0; ///< where the stream starts in the file
  bool compressed = false;

  /// The bytes of the stream before the first sample. If absent, the samples are the last bytes of the file,
  /// which must then be uncompressed.
  std::optional<std::uint64_t> header_bytes = 0;

  double slope = 1; ///< a voxel's value is slope * sample + intercept
  double intercept = 0;
};

/// The image that the header at `path` describes. The length of uncompressed data is checked here, that of
/// compressed data by the first read.
std::shared_ptr<const VoxelImage> open_raw_image(const std::string &path, const RawLayout &layout);

} // namespace isochor::images
