#include "isochor/io/output/output_file.h"

#include <sys/file.h>
#include <unistd.h>

#include <cassert>
#include <cerrno>
#include <system_error>

namespace isochor {

// The "e" keeps the file, and so its lock, from the processes that a library may start.
OutputFile::OutputFile(std::filesystem::path path, const std::string &mode)
    : path_(std::move(path)), file_(std::fopen(path_.c_str(), (mode + 'e').c_str()), std::fclose) {
  check(file_ != nullptr);
}

void OutputFile::write(const void *data, std::size_t bytes) {
  assert(file_);
  check(bytes == 0 || std::fwrite(data, 1, bytes, file_.get()) == bytes);
  size_ += bytes;
}

void OutputFile::overwrite(std::size_t position, const void *data, std::size_t bytes) {
  assert(file_ && position + bytes <= size_);
  check(::fseeko(file_.get(), static_cast<off_t>(position), SEEK_SET) == 0 &&
        std::fwrite(data, 1, bytes, file_.get()) == bytes && ::fseeko(file_.get(), 0, SEEK_END) == 0);
}

bool OutputFile::try_lock() {
  // Any other failure means a file system without locks, as on some clusters.
  return ::flock(::fileno(file_.get()), LOCK_EX | LOCK_NB) == 0 || errno != EWOULDBLOCK;
}

void OutputFile::close() {
  assert(file_);
  // EINVAL says that the file system has no such operation, as some have none for directories.
  check(std::fflush(file_.get()) == 0 && (::fsync(::fileno(file_.get())) == 0 || errno == EINVAL));
  check(std::fclose(file_.release()) == 0);
}

void OutputFile::check(bool success) const {
  if (const int cause = errno; !success)
    throw std::system_error(cause, std::generic_category(), "cannot write " + path_.string());
}

void write_file(const std::filesystem::path &path, std::string_view text) {
  OutputFile file(path);
  file.write(text);
  file.close();
}

} // namespace isochor
