#include "isochor/io/images/raw_image.h"

#include <cassert>
#include <limits>

namespace isochor::images {

namespace {

class RawImage final : public StoredImage {
public:
  RawImage(const std::string &path, const RawLayout &layout, const ImageOptions &options)
      : StoredImage(path, layout.header, options), layout_(layout), data_bytes_(layout.sample.bytes) {
    for (const Axis axis : layout.order)
      add_axis(axis);
    assert(directions_.size() == 3);
    if (layout_.decode)
      return;

    const std::uint64_t length = file_length(layout_.file);
    const std::uint64_t stored = length - std::min(length, layout_.file_offset);
    header_bytes_ = layout_.header_bytes.value_or(stored - std::min(stored, data_bytes_));
    if (!layout_.compressed)
      check_length(stored);
    else if (stored < header_bytes_ / best_deflate_ratio + data_bytes_ / best_deflate_ratio)
      refuse(path, "the compressed data is truncated: " + std::to_string(stored) + " bytes cannot hold " +
                       header().describe_extents() + " voxels");
    verified_ = !layout_.compressed;
  }

private:
  /// Appends the next slower index to those that `data_bytes_` spans so far.
  void add_axis(Axis axis) {
    if (axis == Axis::channel || axis == Axis::time) {
      first_byte_ += data_bytes_ * (axis == Axis::channel ? channel() : time_point());
      data_bytes_ *= axis == Axis::channel ? header().channels : header().time_points;
      return;
    }
    const int j = directions_.emplace_back(static_cast<int>(axis));
    strides_[j] = data_bytes_;
    data_bytes_ *= extents()[j];
  }

  void read_values(const Box &box, double *values) const override {
    const int fast = directions_[0];
    const int middle = directions_[1];
    const int slow = directions_[2];
    std::vector<unsigned char> row((box.extent(fast) - 1) * strides_[fast] + layout_.sample.bytes);

    // The stream stays open between calls, so that slab after slab inflates compressed data only once.
    std::unique_ptr<ByteStream> stream = std::move(stream_);
    if (!stream || position_ > start_of(box.lower)) {
      stream = layout_.decode ? layout_.decode()
                              : open_bytes(layout_.file, layout_.file_offset, layout_.compressed);
      position_ = 0;
    }
    Index i{};
    for (i[slow] = box.lower[slow]; i[slow] < box.upper[slow]; ++i[slow])
      for (i[middle] = box.lower[middle]; i[middle] < box.upper[middle]; ++i[middle]) {
        i[fast] = box.lower[fast];
        const std::uint64_t start = start_of(i);
        position_ += stream->skip(start - position_);
        position_ += stream->read(row.data(), row.size());
        if (position_ != start + row.size())
          check_length(position_);
        for (std::size_t b = 0; b < row.size(); b += strides_[fast], ++i[fast])
          values[box.offset(i)] = layout_.sample.decode(&row[b]);
      }

    // Only the end of a compressed stream shows whether it is sound.
    if (!verified_) {
      position_ += stream->skip(std::numeric_limits<std::uint64_t>::max());
      check_length(position_);
      verified_ = true;
    }
    stream_ = std::move(stream);
  }

  std::uint64_t start_of(const Index &i) const {
    return header_bytes_ + first_byte_ + i[0] * strides_[0] + i[1] * strides_[1] + i[2] * strides_[2];
  }

  void check_length(std::uint64_t stream_bytes) const {
    const std::uint64_t found = stream_bytes - std::min(stream_bytes, header_bytes_);
    if (found == data_bytes_ || (found > data_bytes_ && layout_.has_trailer))
      return;
    const std::int64_t volumes = header().channels * header().time_points;
    refuse(path(),
           "the data" + (layout_.decode || layout_.file == path() ? "" : " in " + layout_.file) + " is " +
               (found < data_bytes_ ? "truncated" : "too long") + ": it has " + std::to_string(found) +
               " bytes, but " + (volumes > 1 ? std::to_string(volumes) + " times " : "") +
               header().describe_extents() + " voxels of " + std::to_string(8 * layout_.sample.bytes) +
               " bits take " + std::to_string(data_bytes_));
  }

  RawLayout layout_;
  std::uint64_t data_bytes_;
  std::uint64_t header_bytes_ = 0;
  std::uint64_t first_byte_ = 0;           ///< of the chosen channel and time point within the data
  std::vector<int> directions_;            ///< from the fastest to the slowest
  std::array<std::uint64_t, 3> strides_{}; ///< in bytes

  mutable std::unique_ptr<ByteStream> stream_;
  mutable std::uint64_t position_ = 0;
  mutable bool verified_ = false;
};

} // namespace

ImagePointer open_raw_image(const std::string &path, const RawLayout &layout, const ImageOptions &options) {
  assert(layout.sample.is_supported());
  return std::make_shared<RawImage>(path, layout, options);
}

} // namespace isochor::images
