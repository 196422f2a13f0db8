#include "isochor/io/vtk_xml_file.h"

#include "isochor/io/file_bytes.h"
#include "isochor/io/sample_type.h"
#include "isochor/io/text.h"

#include <boost/archive/iterators/binary_from_base64.hpp>
#include <zlib.h>

#include <cassert>
#include <utility>
#include <vector>

namespace isochor {
namespace {

/// This class gives the bytes of raw or base64 data in order.
class Source {
public:
  Source(std::string_view data, bool base64, const Origin &origin)
      : data_(data), base64_(base64), origin_(origin) {}

  /// The count is a double, as it comes from the file, and may be absurd.
  std::string take(double count) {
    if (count > static_cast<double>(decoded_.size() + data_.size()))
      fail_short();
    const auto size = static_cast<std::size_t>(count);
    if (!base64_) {
      decoded_ = data_.substr(0, size);
      data_.remove_prefix(size);
    }
    while (decoded_.size() < size)
      decode_group();
    std::string rest = decoded_.substr(size);
    decoded_.resize(size);
    return std::exchange(decoded_, std::move(rest));
  }

private:
  /// Writers encode the header and the data together or apart, so padding may end any group of four digits.
  void decode_group() {
    std::uint32_t bits = 0;
    int padding = 0;
    for (int digits = 0; digits < 4; data_.remove_prefix(1)) {
      if (data_.empty())
        fail_short();
      if (is_space(data_[0]))
        continue;
      padding += data_[0] == '=' ? 1 : 0;
      try {
        bits = bits << 6U | *boost::archive::iterators::binary_from_base64<const char *>(data_.data());
      } catch (const boost::archive::iterators::dataflow_exception &) {
        throw InputError(origin_, "the data is not in base64; the file is cut short or damaged");
      }
      ++digits;
    }
    for (int k = 0; k < 3 - padding; ++k)
      decoded_ += static_cast<char>(bits >> (16 - 8 * k));
  }

  [[noreturn]] void fail_short() const {
    throw InputError(origin_, "the data ends too early; the file is cut short or damaged");
  }

  std::string_view data_;
  bool base64_;
  const Origin &origin_;
  std::string decoded_;
};

} // namespace

std::string unpack_vtu_array(std::string_view data, bool base64, const VtuFraming &framing,
                             const Origin &origin) {
  assert(framing.header_bytes == 4 || framing.header_bytes == 8);
  Source source(data, base64, origin);
  const SampleType header{SampleType::Kind::unsigned_integer, framing.header_bytes, framing.big_endian};
  const auto next_size = [&] { return header.decode(source.take(header.bytes)); };
  if (!framing.compressed)
    return source.take(next_size());

  const double blocks = next_size();
  const double full_size = next_size();
  const double last_size = next_size();
  std::vector<double> packed_sizes;
  while (static_cast<double>(packed_sizes.size()) < blocks)
    packed_sizes.push_back(next_size());
  std::string bytes;
  for (std::size_t b = 0; b < packed_sizes.size(); ++b) {
    const std::string packed = source.take(packed_sizes[b]);
    const double size = b + 1 == packed_sizes.size() && last_size > 0 ? last_size : full_size;
    const std::size_t start = bytes.size();
    auto length = static_cast<uLongf>(std::min(size, best_deflate_ratio * packed_sizes[b]));
    bytes.resize(start + length);
    if (uncompress(reinterpret_cast<Bytef *>(&bytes[start]), &length,
                   reinterpret_cast<const Bytef *>(packed.data()), packed.size()) != Z_OK ||
        static_cast<double>(length) != size)
      throw InputError(origin, "the compressed data is damaged");
  }
  return bytes;
}

} // namespace isochor
