#include "isochor/io/output/output_file.h"

#include <fcntl.h>
#include <unistd.h>

#include <cassert>
#include <cerrno>
#include <system_error>
#include <utility>

namespace isochor {

namespace {
constexpr std::size_t block_bytes = std::size_t{1} << 20;
}

FileDescriptor::FileDescriptor(const std::filesystem::path &path, int flags)
    : descriptor_(::open(path.c_str(), flags | O_CLOEXEC, 0666)) {
  if (descriptor_ < 0) {
    const int cause = errno;
    throw std::system_error(cause, std::generic_category(), "cannot open " + path.string());
  }
}

FileDescriptor::~FileDescriptor() {
  if (descriptor_ >= 0)
    ::close(descriptor_);
}

bool FileDescriptor::sync_and_close() {
  // EINVAL: the file system has no such operation, as some have none for directories.
  if (::fsync(descriptor_) != 0 && errno != EINVAL)
    return false;
  return ::close(std::exchange(descriptor_, -1)) == 0;
}

OutputFile::OutputFile(std::filesystem::path path)
    : path_(std::move(path)), descriptor_(path_, O_WRONLY | O_CREAT | O_TRUNC | O_NOFOLLOW) {}

OutputFile::~OutputFile() {
  if (!complete_)
    ::unlink(path_.c_str());
}

void OutputFile::write(const void *data, std::size_t bytes) {
  const auto *first = static_cast<const char *>(data);
  buffer_.insert(buffer_.end(), first, first + bytes);
  if (buffer_.size() >= block_bytes)
    flush();
}

void OutputFile::close() {
  flush();
  if (!descriptor_.sync_and_close())
    fail();
  complete_ = true;
}

void OutputFile::overwrite(std::size_t position, const void *data, std::size_t bytes) {
  assert(position + bytes <= size());
  flush();
  write_at(position, static_cast<const char *>(data), bytes);
}

void OutputFile::write_at(std::size_t position, const char *data, std::size_t bytes) {
  for (std::size_t done = 0; done < bytes;) {
    const ssize_t count =
        ::pwrite(descriptor_.get(), data + done, bytes - done, static_cast<off_t>(position + done));
    if (count >= 0)
      done += static_cast<std::size_t>(count);
    else if (errno != EINTR)
      fail();
  }
}

void OutputFile::flush() {
  write_at(written_, buffer_.data(), buffer_.size());
#ifdef __linux__
  // Only a hint: the disk works while the next block is computed, and close() has little left to wait for.
  ::sync_file_range(descriptor_.get(), static_cast<off_t>(written_), static_cast<off_t>(buffer_.size()),
                    SYNC_FILE_RANGE_WRITE);
#endif
  written_ += buffer_.size();
  buffer_.clear();
}

void OutputFile::fail() const {
  const int cause = errno;
  throw std::system_error(cause, std::generic_category(), "cannot write " + path_.string());
}

void write_file(const std::filesystem::path &path, std::string_view text) {
  OutputFile file(path);
  file.write(text);
  file.close();
}

} // namespace isochor
