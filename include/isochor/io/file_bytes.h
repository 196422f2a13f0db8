#pragma once

#include "isochor/base/error.h"

#include <cstdint>
#include <functional>
#include <memory>
#include <string>
#include <string_view>

// Reading the files of images and meshes. Faults are InputErrors that name the file.
namespace isochor {

/// Deflate cannot shrink data by more than this factor.
inline constexpr std::uint64_t best_deflate_ratio = 1032;

/// Throws the InputError "path: cause".
[[noreturn]] void refuse(const std::string &path, const std::string &cause);

/// The length of a file. Throws InputError if it is missing or not a regular file.
std::uint64_t file_length(const std::string &path);

/// `count` bytes from `offset` on, or all that remain.
std::string read_bytes(const std::string &path, std::uint64_t offset, std::size_t count);

/// Whether a gzip stream begins at `offset`.
bool is_gzip(const std::string &path, std::uint64_t offset = 0);

/// All of a file that begins with text, without a byte-order mark. UTF-16 and UTF-32 become UTF-8. Other
/// files keep their bytes, since binary data may follow the text.
std::string load_text_file(const std::string &path);

/// The bytes of a file, in order.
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

/// Like `open_bytes` for compressed data, but the stream has neither a header nor a checksum.
std::unique_ptr<ByteStream> open_bare_deflate(const std::string &path, std::uint64_t offset);

/// The bytes of the chunks that `next` returns, up to the first empty one. Each must last until the next
/// call.
std::unique_ptr<ByteStream> join_chunks(std::function<std::string_view()> next);

/// The bytes of a block of memory, which the stream keeps alive.
std::unique_ptr<ByteStream> open_memory(std::shared_ptr<const std::string> bytes);

} // namespace isochor
