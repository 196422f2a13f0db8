// Headers of NRRD and VTI that the usual writers do not produce. tests/program/test_images.py has those that
// they do.

#include "io/image_fixture.h"

namespace isochor {
namespace {

class TextImage : public ImageFixture {
protected:
  /// The pattern as words.
  static std::string words() {
    std::string text;
    for_each_index({{}, size}, [&](const Index &i) { text += describe(pattern<std::int16_t>(i)) + "\n"; });
    return text;
  }

  const std::function<double(const Index &)> expected = pattern<std::int16_t>;
};

class NrrdImage : public TextImage {
protected:
  void SetUp() override {
    try {
      open_image(write("probe.nrrd", "NRRD"));
    } catch (const InputError &error) {
      if (says(error.what(), "built without Teem"))
        GTEST_SKIP() << error.what();
    }
  }

  static std::string nrrd(const std::string &fields, const std::string &sizes = "5 4 3") {
    return "NRRD0005\ntype: short\ndimension: " +
           std::to_string(std::count(sizes.begin(), sizes.end(), ' ') + 1) + "\nsizes: " + sizes + "\n" +
           fields + "\n";
  }

  const std::string raw = "encoding: raw\nendian: little\n";
  const std::string data = samples<std::int16_t>();
};

TEST_F(NrrdImage, FindsItsDataInEveryEncoding) {
  expect_values(write("a.nrrd", nrrd("encoding: raw\nendian: big\n") + samples<std::int16_t>(true)),
                expected);
  expect_values(write("a.nrrd", nrrd("encoding: text\n") + words()), expected);
  write("a b.raw", "a line\n123" + data);
  expect_values(write("a.nhdr", nrrd(raw + "line skip: 1\nbyte skip: 3\ndata file: a b.raw")), expected);
  expect_values(write("a.nhdr", nrrd(raw + "byte skip: -1\ndata file: ./a b.raw")), expected);
  for (int k = 0; k < size[2]; ++k)
    write("s" + std::to_string(k) + ".raw", data.substr(k * data.size() / size[2], data.size() / size[2]));
  expect_values(write("a.nhdr", nrrd(raw + "data file: s%d.raw 0 2 1")), expected);
}

TEST_F(NrrdImage, TakesItsGeometryFromAnyOfItsFields) {
  const std::string path =
      write("a.nrrd", nrrd(raw + "space: LPS\nspace directions: (0,0.3,0.4) (-2,0,0) (0,-2.4,1.8)\n"
                                 "space origin: (1,2,3)\nspace units: \"mm\" \"mm\" \"mm\"\n") +
                          data);
  expect_values(path, expected, size, {0.5, 2, 3});
  const ImageFacts facts = open_image(path)->facts();
  EXPECT_EQ(facts.origin, (Point{1, 2, 3}));
  EXPECT_EQ(facts.axes[1], (Point{-1, 0, 0}));
  EXPECT_EQ(facts.unit + facts.placement_fault, "mm");
  expect_values(write("a.nrrd", nrrd(raw + "spacings: 1 -2 3000\nunits: \"mm\" \"mm\" \"um\"\n") + data),
                expected, size, {1, 2, 3});
  expect_values(
      write("a.nrrd", nrrd(raw + "axis mins: 0 0 0\naxis maxs: 10 6 6\ncenterings: cell node node\n") + data),
      expected, size, {2, 2, 3});
  EXPECT_TRUE(
      says(open_image(write("a.nrrd", nrrd(raw + "spacings: 2 2 nan\n") + data))->facts().spacing_hint,
           "no depth"));
}

TEST_F(NrrdImage, ReadsAHeaderThatWasTypedByHand) {
  write("é.raw", data);
  const std::string header = nrrd(raw + "data file: é.raw  \r\n \n") + "spacings: 0.5 2 1.5";
  for (const std::string &text : {header, "\uFEFF" + header})
    expect_values(write("a.nhdr", text), expected, size, {0.5, 2, 1.5});
}

TEST_F(NrrdImage, ReadsAnAttachedHeaderWithBlanksAndAnyLineEnds) {
  for (const std::string end : {" \n", "\t \r\n", "\r"})
    for (const auto &[fields, body] : {std::pair{raw, data},
                                       {raw + "byte skip: -1\n", "abc" + data},
                                       {raw + "line skip: 1\nbyte skip: 2\n", "a line\nab" + data},
                                       {"encoding: text\n", words()}}) {
      std::string header;
      for (const char c : nrrd("content: \nspacings: 0.5 2 1.5\n" + fields))
        header += c == '\n' ? end : std::string(1, c);
      expect_values(write("a.nrrd", header + body), expected, size, {0.5, 2, 1.5});
    }
}

TEST_F(NrrdImage, SpaceUnitsBelongToTheDirectionsOfSpace) {
  const std::string path =
      write("a.nrrd", nrrd(raw + "space: LPS\nspace directions: (0,0,500) (2,0,0) (0,0.3,0)\n"
                                 "space origin: (1,2,3000)\nspace units: \"mm\" \"cm\" \"um\"\n") +
                          data);
  expect_values(path, expected, size, {0.5, 2, 3});
  EXPECT_EQ(open_image(path)->facts().unit, "mm");
  EXPECT_DOUBLE_EQ(open_image(path)->facts().origin[2], 3);
}

TEST_F(NrrdImage, TheRangeBeforeQuantizingIsACalibration) {
  const std::string path = write("a.nrrd", nrrd(raw + "old min: 0\nold max: 131072\n") + data);
  EXPECT_TRUE(says(open_image(path)->facts().warnings.at(0), "Image/Values"));
  expect_values(
      path, [&](const Index &i) { return 2 * expected(i) + 65537; }, size, {1, 1, 1},
      with_values(ImageValues::calibrated));
}

TEST_F(NrrdImage, RefusesDecimalCommas) {
  expect_refusal(write("a.nrrd", nrrd(raw + "spacings: 1,5 1,5 1,5\n") + data), "write a decimal point");
  expect_refusal(write("a.nrrd", nrrd("encoding: text\n", "2 1") + "1,5 2,5\n"), "write a decimal point");
}

TEST_F(NrrdImage, TellsChannelsAndTimeFromSpace) {
  const std::string second = std::string(data.size(), '\0') + data;
  expect_values(write("a.nrrd", nrrd(raw + "kinds: domain domain domain time\n", "5 4 3 2") + second),
                expected, size, {1, 1, 1}, {{}, 1});
  expect_values(write("a.nrrd", nrrd(raw, "5 4 3 2") + second), expected, size, {1, 1, 1}, {1});
  expect_refusal(write("a.nrrd", nrrd(raw + "kinds: RGB-color domain domain\n", "3 4 5") + data),
                 "3 channels");
}

TEST_F(NrrdImage, RefusesDamagedFiles) {
  expect_refusal(write("a.nrrd", nrrd(raw) + data.substr(1)), "truncated");
  expect_refusal(write("a.nrrd", nrrd("encoding: text\n") + "1 2 3"), "truncated");
  expect_refusal(write("a.nrrd", nrrd("encoding: text\n", "100000 100000 100000") + "1"), "in all");
  expect_refusal(write("a.nrrd", nrrd("encoding: morse\n")), "morse");
  expect_refusal(write("a.nhdr", nrrd(raw + "data file: lost.raw")), "lost.raw");
}

class VtiImage : public TextImage {
protected:
  static std::string vti(const std::string &extent, const std::string &arrays) {
    return R"(<VTKFile type="ImageData"><ImageData WholeExtent=")" + extent +
           R"(" Origin="1 0 0" Spacing="2 3 4">)" + "<Piece Extent=\"" + extent + "\">" + arrays +
           "</Piece></ImageData></VTKFile>";
  }

  static std::string array(const std::string &section, const std::string &name) {
    return "<" + section + R"(><DataArray type="Int16" format="ascii" Name=")" + name + "\">" + words() +
           "</DataArray></" + section + ">";
  }
};

TEST_F(VtiImage, VoxelsAreCellsOrSurroundPoints) {
  for (const bool on_cells : {true, false}) {
    const std::string path = write("a.vti", on_cells ? vti("2 7 0 4 0 3", array("CellData", "a"))
                                                     : vti("2 6 0 3 0 2", array("PointData", "a")));
    expect_values(path, expected, size, {2, 3, 4});
    EXPECT_EQ(open_image(path)->facts().origin, (Point{5, 0, 0}));
    EXPECT_EQ(open_image(path)->facts().origin_is_corner, on_cells);
  }
}

TEST_F(VtiImage, WarnsOfHiddenVoxels) {
  const std::string path =
      write("a.vti", vti("0 5 0 4 0 3", array("CellData", "a") + array("CellData", "vtkGhostType")));
  EXPECT_TRUE(says(open_image(path)->facts().warnings.at(0), "vtkGhostType"));
}

TEST_F(VtiImage, WarnsOfAMaskInTextOnlyIfAVoxelIsInvalid) {
  const auto warnings = [&](const std::string &flags) {
    const std::string arrays = R"(<PointData><DataArray type="Int8" format="ascii" Name="a">7 8</DataArray>)"
                               R"(<DataArray type="Int8" format="ascii" Name="vtkValidPointMask">)" +
                               flags + "</DataArray></PointData>";
    return open_image(write("a.vti", vti("0 1 0 0 0 0", arrays)))->facts().warnings;
  };
  EXPECT_TRUE(warnings("1 1").empty());
  EXPECT_TRUE(says(warnings("1 0").at(0), "vtkValidPointMask"));
}

TEST_F(VtiImage, RefusesWhatIsNotOneArrayOfTheRightSize) {
  const std::string both =
      write("a.vti", vti("0 5 0 4 0 3", array("CellData", "phase") + array("PointData", "grey")));
  expect_refusal(both, R"(set Image/Dataset to one of "phase", "grey")");
  expect_values(both, expected, size, {2, 3, 4}, with_dataset("phase"));
  expect_refusal(both, "truncated", with_dataset("grey"));
  expect_refusal(write("a.vti", vti("0 5 0 4 0 2", array("CellData", "a"))), "too long");
  expect_refusal(write("a.vti", vti("0 5000000 0 4 0 2", array("CellData", "a"))), "per direction");
  expect_refusal(write("a.vti", vti("0 5 0 4 0 3", "")), "no arrays");
}

} // namespace
} // namespace isochor
