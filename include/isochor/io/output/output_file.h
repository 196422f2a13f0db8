#pragma once

#include <cstdio>
#include <filesystem>
#include <memory>
#include <string_view>

namespace isochor {

/// A file whose contents are on the disk once it has been closed. Every failure throws std::system_error,
/// which names the file.
class OutputFile {
public:
  /// `mode` is that of fopen(3). With "r" this also opens a directory, so that close() saves its entries.
  explicit OutputFile(std::filesystem::path path, const std::string &mode = "w");

  void write(const void *data, std::size_t bytes);
  void write(std::string_view text) { write(text.data(), text.size()); }

  /// The number of bytes so far.
  std::size_t size() const { return size_; }

  /// Replaces bytes that have been written, such as a length that was not known in time.
  void overwrite(std::size_t position, const void *data, std::size_t bytes);

  /// Locks the file for as long as it is open. Returns false if another process holds the lock.
  bool try_lock();

  /// Returns once the whole file is on the disk. Nothing may follow it.
  void close();

private:
  void check(bool success) const;

  std::filesystem::path path_;
  std::unique_ptr<std::FILE, int (*)(std::FILE *)> file_;
  std::size_t size_ = 0;
};

/// Writes `text` through an OutputFile.
void write_file(const std::filesystem::path &path, std::string_view text);

} // namespace isochor
