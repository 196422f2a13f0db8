#pragma once

#include "isochor/base/error.h"
#include "isochor/io/sample_type.h"

#include <gtest/gtest.h>

#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <sstream>

namespace isochor {

/// Whether `text` holds `part`.
inline testing::AssertionResult says(const std::string &text, const std::string &part) {
  return testing::AssertionResult(text.find(part) != std::string::npos)
         << "expected \"" << part << "\" in: " << text;
}

/// The message of the InputError that `action` throws.
template <typename Action>
std::string refusal_of(const Action &action) {
  try {
    action();
  } catch (const InputError &error) {
    return error.what();
  }
  return "no refusal";
}

template <typename Sample>
std::string bytes_of(double value, bool big_endian = false) {
  const auto sample = static_cast<Sample>(value);
  std::string bytes(sizeof sample, '\0');
  std::memcpy(bytes.data(), &sample, sizeof sample);
  if (big_endian != host_is_big_endian)
    std::reverse(bytes.begin(), bytes.end());
  return bytes;
}

inline std::string contents(const std::filesystem::path &path) {
  std::ostringstream bytes;
  bytes << std::ifstream(path, std::ios::binary).rdbuf();
  return bytes.str();
}

/// Writes files into a folder of its own, whose name has awkward characters.
class FileFixture : public testing::Test {
protected:
  FileFixture() : folder_(testing::TempDir() + "isochor à l'essai XXXXXX") {
    if (mkdtemp(folder_.data()) == nullptr)
      throw std::runtime_error("cannot create " + folder_);
  }

  ~FileFixture() override { std::filesystem::remove_all(folder_); }

  std::string path_of(const std::string &name) const { return folder_ + "/" + name; }

  std::string write(const std::string &name, const std::string &bytes) const {
    const std::filesystem::path path = path_of(name);
    std::filesystem::create_directories(path.parent_path());
    std::filesystem::remove(path);
    std::ofstream(path, std::ios::binary) << bytes;
    return path.string();
  }

private:
  std::string folder_;
};

} // namespace isochor
