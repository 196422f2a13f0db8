// Scanco's AIM files. They begin with a table of the lengths of their blocks, of which the first three are a
// record of the geometry, a log in plain text, and the voxels.

#include "isochor/io/images/formats.h"
#include "isochor/io/images/raw_image.h"

#include <cmath>
#include <cstring>
#include <limits>

namespace isochor::images {

namespace {

using Kind = SampleType::Kind;

/// The codes for the ways of storing voxels that need decoding.
enum class Storage : std::int64_t {
  vax_reals = 0x40004,
  bits = 0x60001,          ///< a byte for each 2 x 2 x 2 voxels, and at the end the value of a set bit
  labelled_runs = 0x80002, ///< pairs of a value and a length
  binary_runs = 0x150001   ///< two values, and then the lengths of their alternating runs
};

/// A way of storing voxels as a dense array.
struct PlainType {
  std::int64_t code;
  SampleType sample;
  int channels = 1;
};

constexpr std::array<PlainType, 9> plain_types{{{0x10001, {Kind::signed_integer, 1, false}},
                                                {0xd0001, {Kind::unsigned_integer, 1, false}},
                                                {0x160001, {Kind::unsigned_integer, 1, false}},
                                                {0x20002, {Kind::signed_integer, 2, false}},
                                                {0x170002, {Kind::unsigned_integer, 2, false}},
                                                {0x30004, {Kind::signed_integer, 4, false}},
                                                {0x1a0004, {Kind::real, 4, false}},
                                                {0x60003, {Kind::signed_integer, 1, false}, 3},
                                                {0x120003, {Kind::unsigned_integer, 1, false}, 3}}};

/// What differs between the versions.
struct Version {
  std::string_view mark; ///< before the table of blocks
  int integer_bytes;
  std::int64_t record_bytes;
  std::size_t storage_at; ///< Triples of integers follow it.
};

constexpr Version version_2{"", 4, 140, 20};
constexpr Version version_3{std::string_view("AIMDATA_V030   \0", 16), 8, 224, 12};

/// The positions of the triples in the record.
enum Triple { position = 0, dimensions = 1, margins = 2, voxel_size = 7 };

constexpr std::int64_t longest_log = 1 << 24;

class AimHeader {
public:
  explicit AimHeader(const std::string &path) : path_(path) {
    const std::string start = read_bytes(path, 0, version_3.mark.size() - 1);
    version_ = start == version_3.mark.substr(0, start.size()) ? version_3 : version_2;
    const std::size_t width = version_.integer_bytes;
    const std::string table = read_bytes(path, version_.mark.size(), 4 * width);
    const auto length = [&](int block) { return integer(table, block * width, width); };
    constexpr std::int64_t most_blocks = 16;
    if (length(0) < static_cast<std::int64_t>(table.size()) ||
        length(0) > most_blocks * version_.integer_bytes || length(1) != version_.record_bytes ||
        length(2) < 0 || length(2) > longest_log || length(3) < 0)
      refuse(path, "this is not a Scanco AIM file of version 2 or 3");

    const std::unique_ptr<ByteStream> stream = open_bytes(path, version_.mark.size() + length(0));
    record_ = stream->read_text(length(1));
    log_ = '\n' + stream->read_text(length(2));
    data_start_ = version_.mark.size() + length(0) + length(1) + length(2);
    data_bytes_ = length(3);
    if (data_start_ + data_bytes_ > file_length(path))
      refuse(path, "the data is truncated");
  }

  Storage storage() const { return static_cast<Storage>(integer(record_, version_.storage_at, 4)); }
  std::uint64_t data_start() const { return data_start_; }
  std::uint64_t data_bytes() const { return data_bytes_; }
  int integer_bytes() const { return version_.integer_bytes; }

  std::int64_t entry(Triple triple, int j) const {
    return integer(record_, place(triple, j), integer_bytes());
  }

  ImageHeader image_header() const {
    ImageHeader header;
    for (int j = 0; j < 3; ++j) {
      header.extents[j] = entry(dimensions, j);
      const double width =
          integer_bytes() == 8
              ? static_cast<double>(entry(voxel_size, j)) / 1e6 // nanometres
              : as_written(static_cast<float>(vax_real(record_.substr(place(voxel_size, j), 4))));
      header.widths[j] = width;
      header.facts.origin[j] = static_cast<double>(entry(position, j)) * width;
    }
    header.facts.origin_is_corner = true;
    header.facts.unit = "mm";
    header.facts.spacing_source = "the AIM header";
    return header;
  }

  /// From the attenuation, as the scanner stores it, to the density.
  std::optional<Calibration> density() const {
    const auto scaling = logged("Mu_Scaling");
    const auto slope = logged("Density: slope");
    const auto intercept = logged("Density: intercept");
    if (!scaling || !(*scaling > 0) || !slope || !intercept)
      return std::nullopt;
    return Calibration::linear(*slope / *scaling, *intercept, false);
  }

private:
  std::size_t place(Triple triple, int j) const {
    return version_.storage_at + 4 + (3 * triple + j) * integer_bytes();
  }

  std::int64_t integer(const std::string &bytes, std::size_t at, std::size_t width) const {
    if (at + width > bytes.size())
      refuse(path_, "the header is truncated");
    const SampleType type{Kind::signed_integer, static_cast<int>(width), false};
    constexpr double largest = 0x1p60; // This keeps the sums of a few lengths from overflowing.
    return static_cast<std::int64_t>(std::clamp(type.decode(bytes, at), -largest, largest));
  }

  /// The number on the last line of the log that begins with `key`.
  std::optional<double> logged(const std::string &key) const {
    const std::size_t start = log_.rfind('\n' + key + ' ');
    if (start == std::string::npos)
      return std::nullopt;
    const std::string_view rest = std::string_view(log_).substr(start + 1 + key.size());
    return to_number<double>(trimmed(rest.substr(0, rest.find('\n'))));
  }

  std::string path_;
  Version version_{};
  std::string record_;
  std::string log_;
  std::uint64_t data_start_ = 0;
  std::uint64_t data_bytes_ = 0;
};

/// Turns the voxels into plain samples, a row at a time. The extents must be within the limits.
class RowDecoder {
public:
  RowDecoder(const std::string &path, const AimHeader &header)
      : path_(path), storage_(header.storage()), stream_(open_bytes(path, header.data_start())),
        remaining_(header.data_bytes()) {
    const bool has_runs = storage_ == Storage::labelled_runs || storage_ == Storage::binary_runs;
    for (int j = 0; j < 3; ++j) {
      size_[j] = static_cast<int>(header.entry(dimensions, j));
      // Runs leave out a margin of zeros around the image.
      const std::int64_t margin = has_runs ? header.entry(margins, j) : 0;
      if (margin < 0 || 2 * margin > size_[j])
        refuse(path, "the header is damaged: its margin is wider than the image");
      inner_.lower[j] = static_cast<int>(margin);
      inner_.upper[j] = size_[j] - inner_.lower[j];
    }
    if (has_runs)
      take(header.integer_bytes()); // The data repeats its own length.
    if (storage_ == Storage::binary_runs)
      values_ = take(2);
    if (storage_ == Storage::bits)
      values_ = read_bytes(path, header.data_start() + remaining_ - 1, 1);
  }

  /// The next row, which is empty after the last.
  std::string_view next() {
    if (k_ == size_[2]) {
      if (run_ > 0 || remaining_ != (storage_ == Storage::bits ? 1 : 0))
        refuse(path_, "the data does not end with the last voxel; the file is damaged");
      return {};
    }
    if (storage_ == Storage::vax_reals)
      convert_reals();
    else if (storage_ == Storage::bits)
      unpack_bits();
    else
      expand_runs();
    if (++j_ == size_[1]) {
      j_ = 0;
      ++k_;
    }
    return row_;
  }

private:
  std::string take(std::uint64_t count) {
    if (count > remaining_)
      refuse(path_, "the data is truncated: it ends before the last voxel");
    remaining_ -= count;
    std::string bytes = stream_->read_text(count);
    bytes.resize(count);
    return bytes;
  }

  void convert_reals() {
    row_ = take(size_[0] * sizeof(float));
    for (std::size_t at = 0; at < row_.size(); at += sizeof(float)) {
      const auto value = static_cast<float>(vax_real(std::string_view(row_).substr(at, sizeof(float))));
      std::memcpy(&row_[at], &value, sizeof value);
    }
  }

  void unpack_bits() {
    const std::size_t width = (size_[0] + 1) / 2;
    if (j_ == 0 && k_ % 2 == 0)
      packed_layer_ = take(width * ((size_[1] + 1) / 2));
    row_.resize(size_[0]);
    for (int i = 0; i < size_[0]; ++i) {
      const int bit = i % 2 + 2 * (j_ % 2) + 4 * (k_ % 2);
      row_[i] = (packed_layer_[j_ / 2 * width + i / 2] >> bit & 1) != 0 ? values_[0] : '\0';
    }
  }

  void expand_runs() {
    row_.assign(size_[0], '\0');
    for (int i = inner_.lower[0]; inner_.contains({i, j_, k_});) {
      if (run_ == 0)
        start_run();
      const int count = std::min(run_, inner_.upper[0] - i);
      std::fill_n(row_.begin() + i, count, value_);
      i += count;
      run_ -= count;
    }
  }

  void start_run() {
    value_ = storage_ == Storage::labelled_runs ? take(1)[0] : values_[0];
    run_ = static_cast<unsigned char>(take(1)[0]);
    if (storage_ == Storage::labelled_runs)
      return;
    // The greatest length stands for one less, and says that the value goes on.
    if (run_ == std::numeric_limits<unsigned char>::max())
      --run_;
    else
      std::swap(values_[0], values_[1]);
  }

  std::string path_;
  Storage storage_;
  std::unique_ptr<ByteStream> stream_;
  std::uint64_t remaining_;
  Index size_{};
  Box inner_;
  int j_ = 0;
  int k_ = 0;
  std::string row_;
  std::string packed_layer_;
  std::string values_; ///< that of a set bit, or the two of binary runs with the next one first
  char value_ = 0;
  int run_ = 0; ///< how many more voxels have `value_`
};

} // namespace

ImagePointer open_aim_image(const std::string &path, const ImageOptions &options) {
  require_no_dataset(path, options);
  const AimHeader header(path);
  RawLayout layout;
  layout.header = header.image_header();
  const auto code = static_cast<std::int64_t>(header.storage());
  for (const PlainType &type : plain_types) {
    if (type.code != code)
      continue;
    layout.sample = type.sample;
    layout.header.channels = type.channels;
    // Segmentations and computed images inherit the log of their scan, whose own values have 16 bits.
    if (type.sample.bytes == 2)
      layout.header.calibration = header.density();
    layout.file = path;
    layout.file_offset = header.data_start();
    layout.has_trailer = header.data_start() + header.data_bytes() < file_length(path);
    return open_raw_image(path, layout, options);
  }
  layout.sample = {Kind::signed_integer, 1, false};
  switch (header.storage()) {
  case Storage::vax_reals:
    layout.sample = {Kind::real, sizeof(float)};
    [[fallthrough]];
  case Storage::bits:
  case Storage::labelled_runs:
  case Storage::binary_runs:
    layout.decode = [path, header] {
      return join_chunks([rows = std::make_shared<RowDecoder>(path, header)] { return rows->next(); });
    };
    return open_raw_image(path, layout, options);
  }
  refuse(path, "the AIM data type " + std::to_string(code) + " is not supported");
}

} // namespace isochor::images
