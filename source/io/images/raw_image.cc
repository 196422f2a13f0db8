#include "isochor/io/images/raw_image.h"

#include "isochor/io/images/byte_stream.h"

#include <atomic>
#include <limits>

namespace isochor::images {

namespace {

class RawImage final : public StoredImage {
public:
  RawImage(const std::string &path, const RawLayout &layout)
      : StoredImage(path, layout.shape), layout_(layout),
        data_bytes_(Box{{}, extents()}.size() * layout.sample.bytes) {
    const std::uint64_t length = file_length(layout_.file);
    const std::uint64_t stored = length - std::min(length, layout_.file_offset);
    header_bytes_ = layout_.header_bytes.value_or(stored - std::min(stored, data_bytes_));

    constexpr std::uint64_t best_deflate_ratio = 1032;
    if (!layout_.compressed)
      check_length(stored);
    else if (stored < (header_bytes_ + data_bytes_) / best_deflate_ratio)
      refuse(path, "the compressed data is truncated: " + std::to_string(stored) + " bytes cannot hold " +
                       layout_.shape.describe_extents() + " voxels");
    verified_ = !layout_.compressed;
  }

private:
  void read_values(const Box &box, double *values) const override {
    const auto [fast, middle, slow] = layout_.axes;
    const std::size_t bytes = layout_.sample.bytes;
    const std::unique_ptr<ByteStream> stream =
        open_bytes(layout_.file, layout_.file_offset, layout_.compressed);

    std::vector<unsigned char> row(box.extent(fast) * bytes);
    std::uint64_t position = 0;
    Index i{};
    for (i[slow] = box.lower[slow]; i[slow] < box.upper[slow]; ++i[slow])
      for (i[middle] = box.lower[middle]; i[middle] < box.upper[middle]; ++i[middle]) {
        i[fast] = box.lower[fast];
        const std::uint64_t start = header_bytes_ + sample_number(i) * bytes;
        position += stream->skip(start - position);
        position += stream->read(row.data(), row.size());
        if (position != start + row.size())
          check_length(position);
        for (std::size_t b = 0; b < row.size(); b += bytes, ++i[fast])
          values[box.offset(i)] = layout_.slope * layout_.sample.decode(&row[b]) + layout_.intercept;
      }

    // Only the end of a compressed stream shows whether it is sound.
    if (!verified_)
      check_length(position + stream->skip(std::numeric_limits<std::uint64_t>::max()));
    verified_ = true;
  }

  std::uint64_t sample_number(const Index &i) const {
    const auto [fast, middle, slow] = layout_.axes;
    const Index n = extents();
    return (static_cast<std::uint64_t>(i[slow]) * n[middle] + i[middle]) * n[fast] + i[fast];
  }

  void check_length(std::uint64_t stream_bytes) const {
    const std::uint64_t found = stream_bytes - std::min(stream_bytes, header_bytes_);
    if (found == data_bytes_)
      return;
    refuse(path(), "the data" + (layout_.file == path() ? "" : " in " + layout_.file) + " is " +
                       (found < data_bytes_ ? "truncated" : "too long") + ": it has " +
                       std::to_string(found) + " bytes, but " + layout_.shape.describe_extents() +
                       " voxels of " + std::to_string(8 * layout_.sample.bytes) + " bits take " +
                       std::to_string(data_bytes_));
  }

  RawLayout layout_;
  std::uint64_t data_bytes_;
  std::uint64_t header_bytes_ = 0;
  mutable std::atomic<bool> verified_{false};
};

} // namespace

std::shared_ptr<const VoxelImage> open_raw_image(const std::string &path, const RawLayout &layout) {
  return std::make_shared<const RawImage>(path, layout);
}

} // namespace isochor::images
