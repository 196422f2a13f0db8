#include "io/image_fixture.h"

#include <cmath>

namespace isochor {
namespace {

class AimImage : public ImageFixture, public testing::WithParamInterface<int> {
protected:
  static constexpr Point widths{0.082, 0.082, 0.0607};

  static std::string vax(double value) {
    const std::string ieee = bytes_of<float>(4 * value);
    return ieee.substr(2) + ieee.substr(0, 2);
  }

  static std::string integer(double value) {
    return GetParam() == 3 ? bytes_of<std::int64_t>(value) : bytes_of<std::int32_t>(value);
  }

  /// A file of the version under test.
  static std::string aim(int type, const std::string &data, const Index &extents = size, int margin = 0) {
    std::string record = std::string(GetParam() == 3 ? 12 : 20, '\0') + bytes_of<std::int32_t>(type);
    for (const Index &triple :
         {Index{10, 20, 30}, extents, uniform_index(3, margin), Index{}, Index{}, Index{}, Index{}})
      for (const int entry : triple)
        record += integer(entry);
    for (const double width : widths)
      record += GetParam() == 3 ? integer(std::round(width * 1e6)) : vax(width);
    record.resize(GetParam() == 3 ? 224 : 140);
    const std::string log = "! Processing Log\nMu_Scaling      8192\nDensity: slope      "
                            "1.6384e+04\nDensity: intercept     -4.0e+02\n";
    std::string table;
    for (const std::size_t length :
         {5 * integer(0).size(), record.size(), log.size(), data.size(), std::size_t{0}})
      table += integer(static_cast<double>(length));
    return (GetParam() == 3 ? std::string("AIMDATA_V030   \0", 16) : "") + table + record + log + data;
  }

  static std::string runs(const std::string &bytes) {
    return integer(static_cast<double>(bytes.size() + integer(0).size())) + bytes;
  }
};

TEST_P(AimImage, ReadsGreyValuesAndTheirDensities) {
  expect_values(write("a.aim", aim(0x10001, samples<std::int8_t>())), pattern<std::int8_t>, size, widths);
  std::string reals;
  for_each_index({{}, size}, [&](const Index &i) { reals += vax(pattern<float>(i)); });
  expect_values(write("a.aim", aim(0x40004, reals)), pattern<float>, size, widths);

  const std::string path = write("C0001.AIM;1", aim(0x20002, samples<std::int16_t>()));
  expect_values(path, pattern<std::int16_t>, size, widths);
  expect_values(
      path, [](const Index &i) { return 2 * pattern<std::int16_t>(i) - 400; }, size, widths,
      with_values(ImageValues::calibrated));
  EXPECT_EQ(open_image(path)->facts().origin[1], 20 * widths[1]);
}

TEST_P(AimImage, ReadsTheOtherPlainTypes) {
  const auto check = [&](int type, auto zero) {
    using Sample = decltype(zero);
    // The offset takes the unsigned types beyond the range of the signed ones.
    const auto value = [](const Index &i) {
      return pattern<Sample>(i) + (std::is_signed_v<Sample> ? 0 : 1 << (8 * sizeof(Sample) - 1));
    };
    std::string bytes;
    for_each_index({{}, size}, [&](const Index &i) { bytes += bytes_of<Sample>(value(i)); });
    expect_values(write("a.aim", aim(type, bytes)), value, size, widths);
  };
  check(0x160001, std::uint8_t{});
  check(0x170002, std::uint16_t{});
  check(0x30004, std::int32_t{});
  check(0x1a0004, float{});
}

TEST_P(AimImage, ReadsPackedSegmentations) {
  // In each block of 2 x 2 x 2, only voxel (1, 0, 0) and voxel (0, 1, 1) are set.
  expect_values(
      write("a.aim", aim(0x60001, std::string(3 * 2 * 2, '\x42') + '\x7f')),
      [](const Index &i) { return i[0] % 2 != i[1] % 2 && i[1] % 2 == i[2] % 2 ? 127 : 0; }, size, widths);

  // The runs fill the 3 x 2 x 1 voxels within the margin.
  expect_values(
      write("a.aim", aim(0x80002, runs("\5\4\6\2"), size, 1)),
      [](const Index &i) {
        return !Box{{1, 1, 1}, {4, 3, 2}}.contains(i) ? 0 : i[1] == 2 && i[0] > 1 ? 6 : 5;
      },
      size, widths);

  const Index row{300, 1, 1};
  expect_values(
      write("a.aim", aim(0x150001, runs("\1\2\xff\x10\x14\x0a"), row)),
      [](const Index &i) { return i[0] >= 270 && i[0] < 290 ? 2 : 1; }, row, widths);
}

TEST_P(AimImage, RefusesDamagedFiles) {
  const std::string whole = aim(0x20002, samples<std::int16_t>());
  for (std::size_t length = 1; length < whole.size(); length += 7)
    expect_refusal(write("a.aim", whole.substr(0, length)), "truncated");
  expect_refusal(write("a.aim", aim(0x80002, runs("\5\x3b"))), "ends before the last voxel");
  expect_refusal(write("a.aim", aim(0x80002, runs("\5\x3d"))), "does not end with the last voxel");
  expect_refusal(write("a.aim", aim(0x80002, runs("\5\1"), size, 2)), "margin");
  expect_refusal(write("a.aim", aim(0x80002, runs("\5\1"), {1 << 21, 1, 1})), "per direction");
  expect_refusal(write("a.aim", aim(0x50008, "")), "is not supported");
  expect_refusal(write("a.aim", std::string(300, 'x')), "not a Scanco AIM file");
}

INSTANTIATE_TEST_SUITE_P(Version, AimImage, testing::Values(2, 3));

using IsqImage = ImageFixture;

TEST_F(IsqImage, ReadsGreyValuesAndTheirDensities) {
  constexpr std::size_t block = 512;
  std::string header(6 * block, '\0');
  const auto put = [&](std::size_t at, const std::string &bytes) { header.replace(at, bytes.size(), bytes); };
  put(0, "CTDATA-HEADER_V1");
  for (const auto &[at, value] : std::vector<std::pair<std::size_t, int>>{{16, 3},
                                                                          {44, 5},
                                                                          {48, 4},
                                                                          {52, 3},
                                                                          {56, 410},
                                                                          {60, 328},
                                                                          {64, 30},
                                                                          {88, 4096},
                                                                          {508, 5},
                                                                          {2 * block + 24, 1},
                                                                          {2 * block + 152, 2}})
    put(at, bytes_of<std::int32_t>(value));
  put(block + 8, "MultiHeader     ");
  put(2 * block + 136, "Calibration     ");
  put(4 * block + 664, "\xe0\x40"); // 8192
  put(4 * block + 672, "\x99\xc0"); // -400
  const std::string data = samples<std::int16_t>();
  const std::string path = write("C0001.ISQ;1", header + data + std::string(block - data.size(), '\0'));
  const Point widths{0.082, 0.082, 0.01};
  expect_values(path, pattern<std::int16_t>, size, widths);
  expect_values(
      path, [](const Index &i) { return 2 * pattern<std::int16_t>(i) - 400; }, size, widths,
      with_values(ImageValues::calibrated));

  for (std::size_t length = 1; length < header.size() + data.size(); length += 97)
    expect_refusal(write("a.isq", (header + data).substr(0, length)), "truncated");
  put(16, bytes_of<std::int32_t>(9));
  expect_refusal(write("a.isq", header + data), "data type 9");
  expect_refusal(write("a.isq", std::string(block, 'x')), "not a Scanco ISQ file");
}

} // namespace
} // namespace isochor
