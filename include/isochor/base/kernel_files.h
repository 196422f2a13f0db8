#pragma once

#include <fstream>
#include <optional>
#include <string>

namespace isochor {

/// The number after the word `key` in one of the kernel's files, or the file's first word if `key` is empty.
inline std::optional<double> read_number(const std::string &path, const std::string &key = {}) {
  std::ifstream file(path);
  file.imbue(std::locale::classic());
  std::string word;
  while (word != key && file >> word) {
  }
  double value = 0;
  return file >> value ? std::optional(value) : std::nullopt;
}

} // namespace isochor
