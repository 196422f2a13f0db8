#include "isochor/io/file_bytes.h"

#include "isochor/io/encoding.h"
#include "isochor/io/text.h"

#include <zlib.h>

#include <cerrno>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <limits>
#include <utility>

namespace isochor {

namespace {

constexpr std::size_t buffer_size = 1 << 16;

class FileStream final : public ByteStream {
public:
  FileStream(const std::string &path, std::uint64_t offset)
      : path_(path), remaining_(file_length(path)), file_(path, std::ios::binary) {
    if (!file_)
      refuse(path_, std::string("cannot read the file: ") + std::strerror(errno));
    skip(offset);
  }

  std::size_t read(unsigned char *bytes, std::size_t count) override {
    count = std::min<std::uint64_t>(count, remaining_);
    if (!file_.read(reinterpret_cast<char *>(bytes), static_cast<std::streamsize>(count)))
      refuse(path_, "reading the file failed");
    remaining_ -= count;
    return count;
  }

  std::uint64_t skip(std::uint64_t count) override {
    count = std::min(count, remaining_);
    if (count > 0) // a seek drops the buffer
      file_.seekg(static_cast<std::streamoff>(count), std::ios::cur);
    remaining_ -= count;
    return count;
  }

private:
  std::string path_;
  std::uint64_t remaining_;
  std::ifstream file_;
};

class InflatingStream final : public ByteStream {
public:
  InflatingStream(const std::string &path, std::uint64_t offset, bool is_bare)
      : path_(path), file_(path, offset), is_bare_(is_bare) {
    constexpr int zlib_or_gzip = 32;
    if (inflateInit2(&state_, is_bare ? -MAX_WBITS : MAX_WBITS + zlib_or_gzip) != Z_OK)
      throw std::bad_alloc();
  }

  ~InflatingStream() override { inflateEnd(&state_); }
  InflatingStream(const InflatingStream &) = delete;
  InflatingStream &operator=(const InflatingStream &) = delete;

  std::size_t read(unsigned char *bytes, std::size_t count) override {
    state_.next_out = bytes;
    while (state_.next_out != bytes + count && !finished_) {
      state_.avail_out = static_cast<uInt>(
          std::min<std::size_t>(bytes + count - state_.next_out, std::numeric_limits<uInt>::max()));
      inflate_some();
    }
    return state_.next_out - bytes;
  }

  std::uint64_t skip(std::uint64_t count) override {
    std::uint64_t passed = 0;
    while (passed < count && !finished_)
      passed += read(discarded_.data(), std::min<std::uint64_t>(count - passed, discarded_.size()));
    return passed;
  }

private:
  /// Whether compressed bytes remain.
  bool has_input() {
    if (state_.avail_in == 0) {
      state_.next_in = input_.data();
      state_.avail_in = static_cast<uInt>(file_.read(input_.data(), input_.size()));
    }
    return state_.avail_in > 0;
  }

  void inflate_some() {
    if (!has_input())
      refuse(path_, "the compressed data is truncated");
    const int status = inflate(&state_, Z_NO_FLUSH);
    if (status == Z_STREAM_END) {
      // Parallel compressors write one gzip member after another.
      constexpr unsigned char gzip_magic = 0x1f;
      finished_ = is_bare_ || !has_input() || *state_.next_in != gzip_magic;
      inflateReset(&state_);
    } else if (status != Z_OK) {
      refuse(path_, std::string("the compressed data is damaged: ") +
                        (state_.msg != nullptr ? state_.msg : zError(status)));
    }
  }

  std::string path_;
  FileStream file_;
  bool is_bare_;
  z_stream state_{};
  bool finished_ = false;
  std::vector<unsigned char> input_ = std::vector<unsigned char>(buffer_size);
  std::vector<unsigned char> discarded_ = std::vector<unsigned char>(buffer_size);
};

class ChunkStream final : public ByteStream {
public:
  explicit ChunkStream(std::function<std::string_view()> next) : next_(std::move(next)) {}

  std::size_t read(unsigned char *bytes, std::size_t count) override {
    std::size_t done = 0;
    for (std::string_view part; !(part = take(count - done)).empty(); done += part.size())
      std::memcpy(bytes + done, part.data(), part.size());
    return done;
  }

  std::uint64_t skip(std::uint64_t count) override {
    std::uint64_t done = 0;
    while (const std::size_t size = take(count - done).size())
      done += size;
    return done;
  }

private:
  /// Up to `count` bytes from one chunk.
  std::string_view take(std::uint64_t count) {
    if (chunk_.empty() && count > 0)
      chunk_ = next_();
    const std::string_view part = chunk_.substr(0, count);
    chunk_.remove_prefix(part.size());
    return part;
  }

  std::function<std::string_view()> next_;
  std::string_view chunk_;
};

} // namespace

void refuse(const std::string &path, const std::string &cause) {
  throw InputError({path, 0, {}}, cause);
}

std::uint64_t file_length(const std::string &path) {
  std::error_code error;
  const std::filesystem::file_status status = std::filesystem::status(path, error);
  if (!error && !std::filesystem::is_regular_file(status))
    refuse(path, "this is not a regular file");
  const std::uint64_t length = std::filesystem::file_size(path, error);
  if (error)
    refuse(path, "cannot read the file: " + error.message());
  return length;
}

std::string read_bytes(const std::string &path, std::uint64_t offset, std::size_t count) {
  return FileStream(path, offset).read_text(count);
}

bool is_gzip(const std::string &path, std::uint64_t offset) {
  return read_bytes(path, offset, 2) == "\x1f\x8b";
}

std::string load_text_file(const std::string &path) {
  std::string bytes = read_bytes(path, 0, file_length(path));
  if (starts_wide(bytes))
    return decode_text(bytes, {path, 1, {}});
  while (starts_with(bytes, byte_order_mark))
    bytes.erase(0, byte_order_mark.size());
  if (bytes.find('\n') == std::string::npos)
    std::replace(bytes.begin(), bytes.end(), '\r', '\n');
  return bytes;
}

std::string ByteStream::read_text(std::size_t count) {
  std::string text(count, '\0');
  text.resize(read(reinterpret_cast<unsigned char *>(text.data()), count));
  return text;
}

std::unique_ptr<ByteStream> open_bytes(const std::string &path, std::uint64_t offset, bool compressed) {
  if (compressed)
    return std::make_unique<InflatingStream>(path, offset, false);
  return std::make_unique<FileStream>(path, offset);
}

std::unique_ptr<ByteStream> open_bare_deflate(const std::string &path, std::uint64_t offset) {
  return std::make_unique<InflatingStream>(path, offset, true);
}

std::unique_ptr<ByteStream> join_chunks(std::function<std::string_view()> next) {
  return std::make_unique<ChunkStream>(std::move(next));
}

std::unique_ptr<ByteStream> open_memory(std::shared_ptr<const std::string> bytes) {
  const std::string_view all = *bytes;
  return join_chunks([kept = std::move(bytes), rest = all]() mutable { return std::exchange(rest, {}); });
}

} // namespace isochor
