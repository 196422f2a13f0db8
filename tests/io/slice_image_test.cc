// PNG and BMP pictures, and folders of slices.

#include "io/image_fixture.h"

#include <png.h>

namespace isochor {
namespace {

class SliceImage : public ImageFixture {
protected:
  /// Writes layer `k` of the pattern.
  std::string write_slice(const std::string &name, int k, int width = size[0]) const {
    std::vector<unsigned char> pixels;
    for_each_index({{0, 0, k}, {width, size[1], k + 1}}, [&](const Index &i) {
      pixels.push_back(static_cast<unsigned char>(pattern<std::uint8_t>(i)));
    });
    png_image image{};
    image.version = PNG_IMAGE_VERSION;
    image.width = width;
    image.height = size[1];
    std::string path = write(name, "");
    EXPECT_NE(png_image_write_to_file(&image, path.c_str(), 0, pixels.data(), 0, nullptr), 0);
    return path;
  }

  /// A new folder with the layers of the pattern under `names`.
  std::string write_folder(const std::vector<std::string> &names) {
    const std::string folder = "folder " + std::to_string(++folders_);
    for (std::size_t k = 0; k < names.size(); ++k)
      write_slice(folder + "/" + names[k], static_cast<int>(k));
    return path_of(folder);
  }

  const std::function<double(const Index &)> expected = pattern<std::uint8_t>;

private:
  int folders_ = 0;
};

TEST_F(SliceImage, SlicesComeInNaturalOrder) {
  for (const std::vector<std::string> &names :
       std::vector<std::vector<std::string>>{{"s9.png", "s10.png", "S11.PNG"},
                                             {"scan3_0098.png", "scan3_0099.png", "scan3_100.png"},
                                             {"5.png", "10.png", "15.png"},
                                             {"a.png", "B.png", "c.png"}}) {
    const std::string folder = write_folder(names);
    std::ofstream(folder + "/notes.txt") << "settings";
    std::ofstream(folder + "/._" + names[0]) << "a resource fork";
    expect_values(folder, expected);
    EXPECT_TRUE(open_image(folder + "/")->facts().warnings.empty());
  }
}

TEST_F(SliceImage, APreviewIsLeftOutWithAWarning) {
  const std::string folder = write_folder({"rec1.png", "rec2.png", "rec3.png", "rec_spr.png"});
  expect_values(folder, expected);
  EXPECT_TRUE(says(open_image(folder)->facts().warnings.at(0), "rec_spr.png"));
}

TEST_F(SliceImage, APatternSettlesDoubtfulNames) {
  for (const auto &[names, cause, wanted] :
       std::vector<std::tuple<std::vector<std::string>, std::string, std::string>>{
           {{"s1.png", "s2.png", "s4.png"}, R"("s4.png" follows "s2.png"), so one may be missing)", "s*.png"},
           {{"z1_c0.png", "z2_c0.png", "z3_c0.png", "z1_c1.png"}, "more than one number changes", "*_c0.png"},
           {{"a1.png", "a2.png", "a3.png", "b1.png", "b2.png"}, R"(one of "a*.png", "b*.png")", "a*.png"}}) {
    const std::string folder = write_folder(names);
    expect_refusal(folder, cause);
    expect_refusal(folder, "Image/Dataset");
    expect_values(folder, expected, size, {1, 1, 1}, with_dataset(wanted));
    expect_refusal(folder, "no TIFF, PNG or BMP file in it matches", with_dataset("x*"));
  }
}

TEST_F(SliceImage, RefusesASliceOfAnotherSize) {
  write_slice("a/1.png", 0);
  write_slice("a/2.png", 1, 6);
  expect_refusal(path_of("a"), "2.png has 6 x 4 x 1 voxels");
}

TEST_F(SliceImage, OneOfManySlicesIsSuspect) {
  const std::string folder = write_folder({"s1.png", "s2.png", "other.png"});
  EXPECT_TRUE(says(open_image(folder + "/s1.png")->facts().slice_doubt, "one of 2 files"));
  EXPECT_EQ(open_image(folder + "/other.png")->facts().slice_doubt, "");
}

TEST_F(SliceImage, RefusesDamagedPictures) {
  std::string bytes = contents(write_slice("a.png", 0));
  for (std::size_t length = 1; length < bytes.size(); length += 3)
    expect_refusal(write("a.png", bytes.substr(0, length)), "truncated");
  bytes[bytes.find("IDAT") + 9] ^= 1;
  expect_refusal(write("a.png", bytes), "damaged");
}

TEST_F(SliceImage, ReadsBitmapsWithRunsOrFromTheTop) {
  const auto bitmap = [&](int height, int compression, const std::string &pixels) {
    std::string bytes = "BM";
    for (const int entry : {0, 0, 58, 40, 4, height, 0x80001, compression, 0, 0, 0, 1, 0, 0xff})
      bytes += bytes_of<std::int32_t>(entry);
    return write("a.bmp", bytes + pixels);
  };
  const auto values = [](const std::string &path) { return open_image(path)->read({{}, {4, 2, 1}}); };
  const std::vector<double> rows{1, 2, 3, 4, 9, 9, 9, 9};
  const std::string runs("\4\x09\0\0\0\3\1\2\3\0\1\4\0\1", 14);
  EXPECT_EQ(values(bitmap(2, 1, runs)), rows);
  EXPECT_EQ(values(bitmap(-2, 0, "\1\2\3\4\x09\x09\x09\x09")), rows);
  expect_refusal(bitmap(2, 0, "1234567"), "truncated");
  expect_refusal(bitmap(2, 1, runs.substr(0, 9)), "truncated");
  expect_refusal(bitmap(2, 1, "\5\1"), "beyond its row");
  expect_refusal(bitmap(2, 4, ""), "compression 4");
}

} // namespace
} // namespace isochor
