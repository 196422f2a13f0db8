#pragma once

#include <cstddef>
#include <filesystem>
#include <string_view>
#include <vector>

namespace isochor {

/// An open file descriptor, closed on destruction.
class FileDescriptor {
public:
  /// Opens `path` with the `flags` of open(2). Throws std::system_error.
  FileDescriptor(const std::filesystem::path &path, int flags);
  ~FileDescriptor();
  FileDescriptor(const FileDescriptor &) = delete;
  FileDescriptor &operator=(const FileDescriptor &) = delete;

  int get() const { return descriptor_; }

  /// Waits until the contents are on the disk, and closes. Returns false, with errno set, on failure.
  bool sync_and_close();

private:
  int descriptor_;
};

/// A file written in large blocks. Every failure throws std::system_error, which names the file; a file
/// that is destroyed before close() has succeeded is deleted.
class OutputFile {
public:
  explicit OutputFile(std::filesystem::path path);
  ~OutputFile();
  OutputFile(const OutputFile &) = delete;
  OutputFile &operator=(const OutputFile &) = delete;

  void write(const void *data, std::size_t bytes);
  void write(std::string_view text) { write(text.data(), text.size()); }

  /// The number of bytes so far.
  std::size_t size() const { return written_ + buffer_.size(); }

  /// Replaces bytes that have been written, such as a length that was not known in time.
  void overwrite(std::size_t position, const void *data, std::size_t bytes);

  /// Returns once the whole file is on the disk.
  void close();

private:
  void flush();
  void write_at(std::size_t position, const char *data, std::size_t bytes);
  [[noreturn]] void fail() const;

  std::filesystem::path path_;
  FileDescriptor descriptor_;
  std::vector<char> buffer_;
  std::size_t written_ = 0;
  bool complete_ = false;
};

/// Writes `text` through an OutputFile.
void write_file(const std::filesystem::path &path, std::string_view text);

} // namespace isochor
