#pragma once

#include "isochor/base/error.h"
#include "isochor/io/image_file.h"
#include "isochor/problem/image_facts.h"

#include <gtest/gtest.h>

#include <cstdlib>
#include <cstring>
#include <filesystem>
#include <fstream>
#include <functional>

namespace isochor {

/// Writes small images into a folder of its own and checks how they are read.
class ImageFixture : public testing::Test {
protected:
  static constexpr Index size{5, 4, 3};

  ImageFixture() : folder_(testing::TempDir() + "isochor à l'essai XXXXXX") {
    if (mkdtemp(folder_.data()) == nullptr)
      throw std::runtime_error("cannot create " + folder_);
  }

  ~ImageFixture() override { std::filesystem::remove_all(folder_); }

  /// A value for each voxel that fits every type; it is negative in some if `Sample` allows.
  template <typename Sample>
  static double pattern(const Index &i) {
    const double value = (i[0] + 7 * i[1] + 31 * i[2]) % 127;
    return std::is_floating_point_v<Sample> ? value - 20.25 : std::is_signed_v<Sample> ? value - 20 : value;
  }

  template <typename Sample>
  static std::string bytes_of(double value, bool big_endian = false) {
    const auto sample = static_cast<Sample>(value);
    std::string bytes(sizeof sample, '\0');
    std::memcpy(bytes.data(), &sample, sizeof sample);
    if (big_endian != (__BYTE_ORDER__ == __ORDER_BIG_ENDIAN__))
      std::reverse(bytes.begin(), bytes.end());
    return bytes;
  }

  /// The pattern, x fastest.
  template <typename Sample>
  static std::string samples(bool big_endian = false, const Index &extents = size) {
    std::string bytes;
    for_each_index({{}, extents},
                   [&](const Index &i) { bytes += bytes_of<Sample>(pattern<Sample>(i), big_endian); });
    return bytes;
  }

  /// Calls `visit` with a zero of each of the usual types.
  template <typename Visitor>
  static void for_each_type(Visitor &&visit) {
    std::apply([&](auto... zeros) { (visit(zeros), ...); },
               std::tuple<std::uint8_t, std::int8_t, std::uint16_t, std::int16_t, std::uint32_t, std::int32_t,
                          std::uint64_t, std::int64_t, float, double>());
  }

  std::string path_of(const std::string &name) const { return folder_ + "/" + name; }

  std::string write(const std::string &name, const std::string &bytes) const {
    std::filesystem::create_directories(std::filesystem::path(path_of(name)).parent_path());
    std::ofstream(path_of(name), std::ios::binary) << bytes;
    return path_of(name);
  }

  static std::string contents(const std::string &path) {
    std::ostringstream bytes;
    bytes << std::ifstream(path, std::ios::binary).rdbuf();
    return bytes.str();
  }

  /// Compares an inner box, the whole image and its last voxel with `expected`.
  static void expect_values(const std::string &path, const std::function<double(const Index &)> &expected,
                            const Index &extents = size, const Point &spacing = {1, 1, 1},
                            const ImageOptions &options = {}) {
    SCOPED_TRACE(path);
    const auto image = open_image(path, options);
    ASSERT_EQ(image->extents(), extents);
    EXPECT_EQ(image->spacing(), spacing);
    const Box inner{{extents[0] / 2, extents[1] / 2, extents[2] / 2}, extents - Index{1, 1, 0}};
    for (const Box &box : {inner, Box{{}, extents}, Box{extents - Index{1, 1, 1}, extents}, Box{}}) {
      std::vector<double> values;
      for_each_index(box, [&](const Index &i) { values.push_back(expected(i)); });
      EXPECT_EQ(image->read(box), values);
    }
  }

  /// Expects an InputError with the file and `cause` on reading the first voxel, and nothing printed.
  static void expect_refusal(const std::string &path, const std::string &cause,
                             const ImageOptions &options = {}) {
    std::string message = "no error";
    testing::internal::CaptureStderr();
    try {
      open_image(path, options)->read({{}, {1, 1, 1}});
    } catch (const InputError &error) {
      message = error.what();
    }
    EXPECT_EQ(testing::internal::GetCapturedStderr(), "");
    EXPECT_TRUE(message.find(path) == 0 && message.find(cause) != std::string::npos)
        << "expected \"" << cause << "\" in: " << message;
  }

  static ImageOptions with_values(ImageValues values) { return {{}, {}, {}, values}; }
  static ImageOptions with_dataset(const std::string &name) { return {{}, {}, name}; }

  /// Whether `text` holds `part`.
  static testing::AssertionResult says(const std::string &text, const std::string &part) {
    return testing::AssertionResult(text.find(part) != std::string::npos)
           << "expected \"" << part << "\" in: " << text;
  }

private:
  std::string folder_;
};

} // namespace isochor
