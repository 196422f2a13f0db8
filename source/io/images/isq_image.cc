// Scanco's ISQ files. They consist of blocks of 512 bytes: the header, further headers such as the
// calibration, and the voxels as integers of 16 bits.

#include "isochor/io/images/formats.h"
#include "isochor/io/images/raw_image.h"

namespace isochor::images {

namespace {

namespace isq {

constexpr std::int64_t block_bytes = 512;
constexpr std::int32_t shorts = 3; ///< the code of the only type that reconstructions have

/// The positions of the entries in the first block. The lengths are those of the whole image, in µm.
enum Entry { type = 16, extents = 44, lengths = 56, mu_scaling = 88, further_blocks = 508 };

/// From the attenuation to the density. The further headers follow a block that lists their names and
/// lengths, which itself may follow one that is called MultiHeader.
std::optional<Calibration> density(const std::string &path, std::int64_t header_blocks, double scaling) {
  constexpr std::size_t listing_bytes = 128;
  constexpr std::size_t slope_at = 664;
  const auto blocks = [&](std::int64_t first, std::int64_t count) {
    std::string bytes = read_bytes(path, first * block_bytes, count * block_bytes);
    bytes.resize(count * block_bytes);
    return bytes;
  };
  const auto is_called = [](std::string_view listing, std::string_view name) {
    return starts_with(listing.substr(8), name);
  };

  std::int64_t block = is_called(blocks(1, 1), "MultiHeader") ? 2 : 1;
  const std::string list = blocks(block++, 1);
  for (std::size_t at = 0; at < list.size() && block + 2 <= header_blocks; at += listing_bytes) {
    const std::int32_t length = little_integer(list, at + 24);
    if (is_called(list.substr(at), "Calibration ") && length >= 2) {
      const std::string record = blocks(block, 2);
      const double slope = vax_real(record.substr(slope_at, 8));
      return slope > 0 && scaling > 0
                 ? Calibration::linear(slope / scaling, vax_real(record.substr(slope_at + 8, 8)), false)
                 : std::nullopt;
    }
    block += std::max(length, 0);
  }
  return std::nullopt;
}

} // namespace isq
} // namespace

ImagePointer open_isq_image(const std::string &path, const ImageOptions &options) {
  require_no_dataset(path, options);
  const std::string first = read_bytes(path, 0, isq::block_bytes);
  if (first.size() < isq::block_bytes)
    refuse(path, "the header is truncated");
  const std::int64_t header_blocks = std::int64_t{1} + little_integer(first, isq::further_blocks);
  if (!starts_with(first, "CTDATA-HEADER_V1") || header_blocks < 1)
    refuse(path, "this is not a Scanco ISQ file");
  if (const std::int32_t type = little_integer(first, isq::type); type != isq::shorts)
    refuse(path, "the ISQ data type " + std::to_string(type) + " is not that of a reconstructed scan");

  RawLayout layout;
  ImageHeader &header = layout.header;
  for (int j = 0; j < 3; ++j) {
    header.extents[j] = little_integer(first, isq::extents + 4 * j);
    if (const double length = little_integer(first, isq::lengths + 4 * j);
        length != 0 && header.extents[j] > 0)
      header.widths[j] = without_rounding_noise(length / 1000 / static_cast<double>(header.extents[j]));
  }
  header.facts.unit = "mm";
  header.facts.spacing_source = "the ISQ header";
  header.calibration = isq::density(path, header_blocks, little_integer(first, isq::mu_scaling));
  layout.sample = {SampleType::Kind::signed_integer, 2, false};
  layout.file = path;
  layout.file_offset = header_blocks * isq::block_bytes;
  layout.has_trailer = true; // The last block is filled up.
  return open_raw_image(path, layout, options);
}

} // namespace isochor::images
