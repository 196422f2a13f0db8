#pragma once

#include <cstdint>
#include <memory>
#include <string>

namespace isochor::images {

/// The length of a file. Throws InputError if it is missing or not a regular file.
std::uint64_t file_length(const std::string &path);

/// The bytes of a file, in order. Faults are InputErrors that name the file.
class ByteStream {
public:
  virtual ~ByteStream() = default;

  /// Returns how many bytes it has read, which is less than `count` only at the end.
  virtual std::size_t read(unsigned char *bytes, std::size_t count) = 0;

  /// Returns how many bytes it has passed, likewise.
  virtual std::uint64_t skip(std::uint64_t count) = 0;

  /// The next `count` bytes, or all that remain.
  std::string read_text(std::size_t count);
};

/// The bytes of `path` from `offset` on. If `compressed`, those are a zlib or gzip stream, which is inflated;
/// its checksum is tested on reaching the end.
std::unique_ptr<ByteStream> open_bytes(const std::string &path, std::uint64_t offset = 0,
                                       bool compressed = false);

} // namespace isochor::images
