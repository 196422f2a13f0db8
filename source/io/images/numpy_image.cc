#include "isochor/io/images/formats.h"
#include "isochor/io/images/raw_image.h"

namespace isochor::images {

namespace {

constexpr std::size_t longest_numpy_header = 1 << 16;

/// The header of a .npy file: a Python dictionary with the keys descr, fortran_order and shape.
class NumpyHeader {
public:
  explicit NumpyHeader(const std::string &path) : path_(path) {
    const std::unique_ptr<ByteStream> stream = open_bytes(path);
    const std::string magic = stream->read_text(8);
    if (magic.size() < 8 || !starts_with(magic, "\x93NUMPY"))
      refuse(path, "this is not a NumPy array file; write it with numpy.save");
    if (magic[6] < 1 || magic[6] > 3)
      refuse(path, "version " + std::to_string(magic[6]) + " of the NumPy format is not supported");

    const SampleType length_type{SampleType::Kind::unsigned_integer, magic[6] == 1 ? 2 : 4, false};
    std::array<unsigned char, 4> length_bytes{};
    stream->read(length_bytes.data(), length_type.bytes);
    const auto length = static_cast<std::size_t>(length_type.decode(length_bytes.data()));
    if (length > longest_numpy_header)
      refuse(path, "the header is longer than 64 KiB");
    text_ = stream->read_text(length);
    if (text_.empty() || text_.size() < length)
      refuse(path, "the header is truncated");
    size_ = magic.size() + length_type.bytes + length;
  }

  /// The bytes before the first sample.
  std::size_t size() const { return size_; }

  SampleType sample() const {
    const std::string_view value = after("descr");
    const std::string_view code = value.substr(1, value.find(value.front(), 1) - 1);
    const std::string unsupported = " is not supported; save one integer, real or boolean for each voxel";
    if (value.front() != '\'' && value.front() != '"')
      refuse(path_, "a structured array" + unsupported);

    SampleType sample;
    const bool known = code.size() > 2 && code.find_first_of("<>|=") == 0 && code.find_first_of("buif") == 1;
    if (known) {
      sample.kind = code[1] == 'f'   ? SampleType::Kind::real
                    : code[1] == 'i' ? SampleType::Kind::signed_integer
                                     : SampleType::Kind::unsigned_integer;
      sample.bytes = to_number<int>(code.substr(2)).value_or(0);
      sample.big_endian = code[0] == '>' || (code[0] != '<' && host_is_big_endian);
    }
    if (!known || !sample.is_supported())
      refuse(path_, "the data type " + excerpt(code) + unsupported);
    return sample;
  }

  bool fortran_order() const {
    const std::string_view value = after("fortran_order");
    if (!starts_with(value, "True") && !starts_with(value, "False"))
      damaged("fortran_order");
    return value.front() == 'T';
  }

  std::vector<std::int64_t> shape() const {
    std::string_view rest = after("shape");
    const std::size_t end = rest.find(')');
    if (rest.front() != '(' || end == std::string_view::npos)
      damaged("shape");

    std::vector<std::int64_t> counts;
    for (rest = trimmed(rest.substr(1, end - 1)); !rest.empty();) {
      const std::size_t comma = std::min(rest.find(','), rest.size());
      const std::string_view item = trimmed(rest.substr(0, comma));
      const auto count = to_number<std::int64_t>(item.substr(0, item.find('L'))); // Python 2 wrote 10L
      if (!count)
        damaged("shape");
      counts.push_back(*count);
      rest.remove_prefix(std::min(comma + 1, rest.size()));
    }
    return counts;
  }

private:
  [[noreturn]] void damaged(const std::string &key) const {
    refuse(path_, "the header is damaged: it has no valid '" + key + "'");
  }

  /// The rest of the header from the value of `key` on, which is not empty.
  std::string_view after(const std::string &key) const {
    const std::size_t colon = text_.find(':', text_.find(key));
    const std::string_view rest =
        colon == std::string::npos ? "" : trimmed(std::string_view(text_).substr(colon + 1));
    if (rest.empty())
      damaged(key);
    return rest;
  }

  std::string path_;
  std::string text_;
  std::size_t size_ = 0;
};

} // namespace

ImagePointer open_numpy_image(const std::string &path, const ImageOptions &options) {
  require_no_dataset(path, options);
  const NumpyHeader header(path);
  const std::vector<std::int64_t> shape = header.shape();
  if (shape.size() < 2 || shape.size() > 4)
    refuse(path, "the array must have the shape (ny, nx), (nz, ny, nx) or (nz, ny, nx, channels), but its "
                 "number of axes is " +
                     std::to_string(shape.size()));

  RawLayout layout;
  layout.file = path;
  layout.header_bytes = header.size();
  layout.sample = header.sample();
  const bool has_channels = shape.size() == 4;
  if (has_channels)
    layout.header.channels = shape.back();
  std::copy(shape.rbegin() + (has_channels ? 1 : 0), shape.rend(), layout.header.extents.begin());
  if (header.fortran_order())
    layout.order = shape.size() == 2 ? std::vector{Axis::y, Axis::x, Axis::z}
                                     : std::vector{Axis::z, Axis::y, Axis::x, Axis::channel};
  return open_raw_image(path, layout, options);
}

} // namespace isochor::images
