// Windows bitmaps, in which Bruker's scanners save their slices.

#include "isochor/io/images/formats.h"
#include "isochor/io/sample_type.h"

#include <cstdlib>

namespace isochor::images {

namespace {

struct BmpHeader {
  enum Compression { none = 0, runs = 1, masks = 3 };

  explicit BmpHeader(const std::string &path) {
    constexpr std::size_t file_header_bytes = 14;
    constexpr std::size_t shortest = file_header_bytes + 40;
    constexpr std::size_t longest = file_header_bytes + 124 + 1024; // with its palette
    const std::string bytes = read_bytes(path, 0, longest);
    if (bytes.size() < shortest)
      refuse(path, "the header is truncated");
    const auto integer = [&](std::size_t at) -> std::int64_t { return little_integer(bytes, at); };
    const std::int64_t palette_at = integer(file_header_bytes) + std::int64_t{file_header_bytes};
    data_at = integer(10);
    if (!starts_with(bytes, "BM") || palette_at < std::int64_t{shortest} || data_at < palette_at)
      refuse(path, "this is not a BMP file of Windows 3 or later");

    bits = little_integer(bytes, 28, 2);
    compression = integer(30);
    is_bottom_up = integer(22) > 0;
    const bool has_plain_masks = compression == masks && bits == 32 && bytes.size() >= shortest + 12 &&
                                 integer(54) == 0xff0000 && integer(58) == 0xff00 && integer(62) == 0xff;
    if (!(compression == none && (bits == 1 || bits == 4 || bits == 8 || bits == 24 || bits == 32)) &&
        !(compression == runs && bits == 8) && !has_plain_masks)
      refuse(path, "pixels of " + std::to_string(bits) + " bits with the compression " +
                       std::to_string(compression) + " are not supported");
    image.extents = {integer(18), std::abs(integer(22)), 1};
    image.channels = bits > 8 ? 3 : 1;
    image.note_resolution(static_cast<double>(integer(38)) * metres_per_inch,
                          static_cast<double>(integer(42)) * metres_per_inch);

    const std::int64_t colours = bits > 8 ? 0 : integer(46) > 0 ? integer(46) : 1 << bits;
    const std::int64_t end =
        std::min({palette_at + 4 * colours, data_at, static_cast<std::int64_t>(bytes.size())});
    for (std::int64_t at = palette_at; at + 4 <= end; at += 4) {
      if (bytes[at] != bytes[at + 1] || bytes[at] != bytes[at + 2]) {
        greys.clear();
        break;
      }
      greys.push_back(static_cast<unsigned char>(bytes[at]));
    }
  }

  ImageHeader image;
  int bits = 0;
  std::int64_t compression = none;
  std::int64_t data_at = 0;
  bool is_bottom_up = true;
  std::vector<double> greys; ///< the level of each index, if the palette has nothing but greys
};

/// The rows of a bitmap in the order of the file. Its extents must be within the limits.
class BmpRows {
public:
  BmpRows(const std::string &path, const BmpHeader &header)
      : path_(path), stream_(open_bytes(path, header.data_at)),
        has_runs_(header.compression == BmpHeader::runs),
        row_bytes_((header.image.extents[0] * header.bits + 31) / 32 * 4) {}

  std::string next() {
    if (!has_runs_)
      return take(row_bytes_);
    std::string row;
    while (row.size() <= row_bytes_) {
      const std::string pair = take(2);
      const auto count = static_cast<unsigned char>(pair[0]);
      const auto code = static_cast<unsigned char>(pair[1]);
      // After a count of zero, 0 ends the row, 1 the picture, 2 jumps, and any other counts plain pixels.
      if (count > 0)
        row.append(count, pair[1]);
      else if (code > 2)
        row.append(take(code + code % 2), 0, code);
      else if (code == 2)
        refuse(path_, "the bitmap leaves some of its pixels undefined");
      else
        return row.append(row_bytes_ - row.size(), '\0');
    }
    refuse(path_, "the BMP file is damaged: a run goes beyond its row");
  }

private:
  std::string take(std::size_t count) {
    std::string bytes = stream_->read_text(count);
    if (bytes.size() < count)
      refuse(path_, "the data is truncated: it ends before the last pixel");
    return bytes;
  }

  std::string path_;
  std::unique_ptr<ByteStream> stream_;
  bool has_runs_;
  std::size_t row_bytes_;
};

class BmpImage final : public StoredImage {
public:
  BmpImage(const std::string &path, BmpHeader bitmap, const ImageOptions &options)
      : StoredImage(path, bitmap.image, options), bitmap_(std::move(bitmap)) {
    if (options.values == ImageValues::stored)
      bitmap_.greys.clear();
  }

private:
  /// The top row is the first, as in the other formats of pictures.
  void read_values(const Box &box, double *values) const override {
    BmpRows rows(path(), bitmap_);
    for (int n = 0; n < extents()[1]; ++n) {
      const std::string row = rows.next();
      const int j = bitmap_.is_bottom_up ? extents()[1] - 1 - n : n;
      for (int i = box.lower[0]; box.contains({i, j, 0}); ++i)
        values[box.offset({i, j, 0})] = value(row, i);
    }
  }

  double value(const std::string &row, std::size_t i) const {
    const auto *pixels = reinterpret_cast<const unsigned char *>(row.data());
    const std::size_t bits = bitmap_.bits;
    const std::size_t first_byte = i * bits / 8;
    if (bits > 8) // Blue comes first.
      return pixels[first_byte + 2 - channel()];
    const std::size_t index = packed_value(pixels, i, bits);
    if (bitmap_.greys.empty())
      return static_cast<double>(index);
    if (index >= bitmap_.greys.size())
      refuse(path(), "the BMP file is damaged: a pixel lies outside its palette");
    return bitmap_.greys[index];
  }

  BmpHeader bitmap_;
};

} // namespace

ImagePointer open_bmp_image(const std::string &path, const ImageOptions &options) {
  require_no_dataset(path, options);
  BmpHeader bitmap(path);
  if (options.values == ImageValues::automatic && bitmap.greys.size() > 2 &&
      std::is_sorted(bitmap.greys.rbegin(), bitmap.greys.rend()) &&
      bitmap.greys.front() > bitmap.greys.back())
    bitmap.image.facts.warnings.push_back(
        path + " has a falling palette, and its grey levels are taken. ImageJ takes the indices, which run "
               "the other way; "
               "set Image/Values = stored for those, or calibrated for the grey levels");
  return std::make_shared<BmpImage>(path, std::move(bitmap), options);
}

} // namespace isochor::images
