#pragma once

#include "file_fixture.h"

#include "isochor/io/image_file.h"
#include "isochor/problem/image_facts.h"

#include <functional>

namespace isochor {

/// Writes small images and checks how they are read.
class ImageFixture : public FileFixture {
protected:
  static constexpr Index size{5, 4, 3};

  /// A value for each voxel that fits every type; it is negative in some if `Sample` allows.
  template <typename Sample>
  static double pattern(const Index &i) {
    const double value = (i[0] + 7 * i[1] + 31 * i[2]) % 127;
    return std::is_floating_point_v<Sample> ? value - 20.25 : std::is_signed_v<Sample> ? value - 20 : value;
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
    testing::internal::CaptureStderr();
    const std::string message = refusal_of([&] { open_image(path, options)->read({{}, {1, 1, 1}}); });
    EXPECT_EQ(testing::internal::GetCapturedStderr(), "");
    EXPECT_TRUE(says(message, cause));
    EXPECT_EQ(message.find(path), 0) << message;
  }

  static ImageOptions with_values(ImageValues values) { return {{}, {}, {}, values}; }
  static ImageOptions with_dataset(const std::string &name) { return {{}, {}, name}; }
};

} // namespace isochor
