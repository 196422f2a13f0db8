#pragma once

#include "isochor/io/images/stored_image.h"
#include "isochor/io/sample_type.h"

#include <functional>
#include <optional>

namespace isochor::images {

/// The indices of an array of samples. The first three are the directions.
enum class Axis { x = 0, y = 1, z = 2, channel, time };

/// Where and how a dense array of samples is stored. The headers of most formats describe one.
struct RawLayout {
  ImageHeader header;
  SampleType sample;

  /// The indices from the fastest to the slowest. One that has a single value may be left out.
  std::vector<Axis> order{Axis::channel, Axis::x, Axis::y, Axis::z, Axis::time};

  std::string file;
  std::uint64_t file_offset = 0; ///< where the stream starts in the file
  bool compressed = false;

  /// If set, this opens the stream in place of the three above, for a format with an encoding of its own.
  std::function<std::unique_ptr<ByteStream>()> decode;

  /// The bytes of the stream before the first sample. If absent, the samples are the last bytes of the file,
  /// which must then be uncompressed.
  std::optional<std::uint64_t> header_bytes = 0;

  bool has_trailer = false; ///< whether other data may follow the samples
};

/// The image that the header at `path` describes. The length of plain data is checked here, that of
/// compressed data by the first read.
ImagePointer open_raw_image(const std::string &path, const RawLayout &layout, const ImageOptions &options);

} // namespace isochor::images
