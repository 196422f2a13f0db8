#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

namespace isochor::images {

/// The "Key = value" or "Key: value" lines of a MetaImage header. Keys match in any letter case. Faults are
/// InputErrors with the line and the key.
class MetaHeader {
public:
  explicit MetaHeader(std::string path);

  bool has(const std::string &key) const;

  /// Throws if the key is missing or occurs twice.
  const std::string &text(const std::string &key) const;

  /// True or False; `fallback` if the key is missing.
  bool flag(const std::string &key, bool fallback) const;

  /// Exactly `count` numbers, separated by spaces. `Number` is std::int64_t or double.
  template <typename Number>
  std::vector<Number> numbers(const std::string &key, std::size_t count) const;

  std::int64_t integer(const std::string &key) const { return numbers<std::int64_t>(key, 1).front(); }

  /// Whether the data follows the header in the same file, which is at size() bytes.
  bool has_local_data() const { return local_data_; }
  std::uint64_t size() const { return size_; }

  [[noreturn]] void reject(const std::string &key, const std::string &cause) const;

private:
  struct Entry {
    std::string value;
    int line = 0;
    int repeated_at = 0;
  };

  void add_line(const std::string &line, int number);

  std::string path_;
  std::map<std::string, Entry> entries_;
  bool local_data_ = false;
  std::uint64_t size_ = 0;
};

} // namespace isochor::images
