#include "io/image_fixture.h"

#include <nifti2_io.h>
#include <zlib.h>

#include <cmath>

namespace isochor {
namespace {

class Image : public ImageFixture {
protected:
  static std::string meta(const std::string &more, const std::string &type = "MET_UCHAR") {
    return "ObjectType = Image\nNDims = 3\nDimSize = 5 4 3\nElementType = " + type + "\n" + more + "\n";
  }

  static std::string numpy(const std::string &type, const std::string &shape, bool fortran = false) {
    const std::string text = "{'descr': " + type + ", 'fortran_order': " + (fortran ? "True" : "False") +
                             ", 'shape': " + shape + ", }   \n";
    return std::string("\x93NUMPY\1\0", 8) + bytes_of<std::uint16_t>(static_cast<double>(text.size())) + text;
  }

  /// A header from the NIfTI library, changed by `edit`.
  template <typename Header, typename Edit>
  static std::string nifti(int datatype, bool big_endian, const Edit &edit) {
    constexpr bool is_first = std::is_same_v<Header, nifti_1_header>;
    const std::array<std::int64_t, 8> dims{3, 5, 4, 3, 1, 1, 1, 1};
    const std::unique_ptr<void, void (*)(void *)> made(
        is_first ? static_cast<void *>(nifti_make_new_n1_header(dims.data(), datatype))
                 : nifti_make_new_n2_header(dims.data(), datatype),
        std::free);
    Header header = *static_cast<Header *>(made.get());
    header.vox_offset = sizeof header + 20;
    edit(header);
    if (big_endian != host_is_big_endian)
      swap_nifti_header(&header, is_first ? 1 : 2);
    return std::string(reinterpret_cast<const char *>(&header), sizeof header) + std::string(20, '\0');
  }

  static std::string deflated(const std::string &bytes) {
    uLongf length = compressBound(bytes.size());
    std::string packed(length, '\0');
    compress(reinterpret_cast<Bytef *>(packed.data()), &length, reinterpret_cast<const Bytef *>(bytes.data()),
             bytes.size());
    return packed.substr(0, length);
  }

  std::string gzipped(const std::string &bytes) const {
    gzFile file = gzopen(path_of("packed").c_str(), "wb");
    gzwrite(file, bytes.data(), static_cast<unsigned>(bytes.size()));
    gzclose(file);
    return contents(path_of("packed"));
  }

  const std::string data = samples<std::uint8_t>();
  const std::string local = "ElementDataFile = LOCAL";
  const std::string packed = meta("CompressedData = True\n" + local);
};

TEST_F(Image, ReadsEveryTypeInBothByteOrders) {
  const std::array<std::tuple<std::string, std::string, int>, 10> names{{{"MET_UCHAR", "u1", DT_UINT8},
                                                                         {"MET_CHAR", "i1", DT_INT8},
                                                                         {"MET_USHORT", "u2", DT_UINT16},
                                                                         {"MET_SHORT", "i2", DT_INT16},
                                                                         {"MET_UINT", "u4", DT_UINT32},
                                                                         {"MET_LONG", "i4", DT_INT32},
                                                                         {"MET_ULONG_LONG", "u8", DT_UINT64},
                                                                         {"MET_LONG_LONG", "i8", DT_INT64},
                                                                         {"MET_FLOAT", "f4", DT_FLOAT32},
                                                                         {"MET_DOUBLE", "f8", DT_FLOAT64}}};
  std::vector<std::tuple<std::string, std::string, double (*)(const Index &)>> types;
  for_each_type([&](auto zero) {
    using Sample = decltype(zero);
    types.emplace_back(samples<Sample>(false), samples<Sample>(true), pattern<Sample>);
  });

  for (std::size_t t = 0; t < types.size(); ++t)
    for (const bool big : {false, true}) {
      const auto &[meta_type, numpy_type, datatype] = names[t];
      const auto &[little_bytes, big_bytes, expected] = types[t];
      SCOPED_TRACE(meta_type + (big ? ", big-endian" : ""));
      const std::string &bytes = big ? big_bytes : little_bytes;
      const std::string order = big ? "ElementByteOrderMSB = True\n" : "";
      const auto unchanged = [](auto &) {};
      expect_values(write("a.mha", meta(order + local, meta_type) + bytes), expected);
      expect_values(write("a.npy", numpy((big ? "'>" : "'<") + numpy_type + "'", "(3, 4, 5)") + bytes),
                    expected);
      expect_values(write("a.nii", nifti<nifti_1_header>(datatype, big, unchanged) + bytes), expected);
      expect_values(write("b.nii", nifti<nifti_2_header>(datatype, big, unchanged) + bytes), expected);
    }
}

TEST_F(Image, MetaImageFindsItsData) {
  const auto expected = pattern<std::uint8_t>;
  write("voilà 1.raw", data);
  write("padded.raw", "1234567" + data);
  write("a.zraw", deflated(data));
  expect_values(write("a.MHD", meta("ElementDataFile = voilà 1.raw\nElementSpacing = 0.1 2 3e-3")), expected,
                size, {0.1, 2, 3e-3});
  expect_values(write("a.mhd", meta("ElementDataFile = .\\voil\xe0 1.raw")), expected);
  expect_values(write("a.mhd", meta("HeaderSize = 7\nElementDataFile = padded.raw")), expected);
  expect_values(write("a.mhd", meta("HeaderSize = -1\nElementDataFile = padded.raw")), expected);
  expect_values(write("a.mhd", meta("CompressedData = True\nElementDataFile = a.zraw")), expected);
  expect_values(write("a.mha", packed + deflated(data)), expected);
}

TEST_F(Image, MetaImageTakesHeadersAsEditorsSaveThem) {
  write("a.raw", data);
  const std::string text = "ndims=2\r\n\r\nDIMSIZE\t=\t5  12 \r\nElementType = met_uchar\r\n"
                           "ElementSize = 2 3\r\nElementDataFile = a.raw";
  std::string wide = "\xff\xfe";
  for (const char c : text)
    wide += {c, '\0'};
  const auto expected = [](const Index &i) { return pattern<std::uint8_t>({i[0], i[1] % 4, i[1] / 4}); };
  for (const std::string &header : {"\xef\xbb\xbf" + text, wide, "Comment\xc2\xa0= \xb5m\r" + text})
    expect_values(write("a.mhd", header), expected, {5, 12, 1}, {2, 3, 1});
}

TEST_F(Image, MetaImageNamesTheFaultyLine) {
  for (const auto &[line, cause] : std::vector<std::pair<std::string, std::string>>{
           {"ElementSpacing = 0,5 1 1", ":5: ElementSpacing: \"0,5\" is not a number; write a decimal point"},
           {"ElementSpacing = 1 1", ":5: ElementSpacing: expected 3 numbers"},
           {"ElementSpacing = 1 0 1", "must be positive"},
           {"ElementNumberOfChannels = 3", "3 channels; set Image/Channel"},
           {"NDims = 2", ":2: NDims: it is set again in line 5"},
           {"CompressedData = perhaps", "expected True or False"},
           {"ElementDataFile = LIST", "a list of slices"},
           {"two words", ":5: expected \"Key = value\""}})
    expect_refusal(write("a.mha", meta(line + "\nElementDataFile = LOCAL") + data), cause);
  expect_refusal(write("a.mhd", meta("ElementDataFile = lost.raw")), "there is no file");
  expect_refusal(write("a.mhd", meta("")), "has no ElementDataFile");
  expect_refusal(write("a.mha", meta(local, "MET_STRING") + data), ":4: ElementType");
}

TEST_F(Image, NumpyHasTheSameAxesInFortranOrder) {
  for (const Index &extents : {size, Index{5, 4, 1}}) {
    std::string bytes;
    for_each_index({{}, {extents[2], extents[1], extents[0]}}, [&](const Index &i) {
      bytes += bytes_of<float>(pattern<float>({i[2], i[1], i[0]}));
    });
    const std::string header = numpy("'<f4'", extents[2] == 1 ? "(4, 5)" : "(3, 4, 5)", true);
    expect_values(write("a.npy", header + bytes), pattern<float>, extents);
  }
}

TEST_F(Image, NumpyReadsBooleansAndHalves) {
  const auto values = [&](const std::string &type, const std::string &bytes) {
    return open_image(write("a.npy", numpy(type, "(1, 3)") + bytes))->read({{}, {3, 1, 1}});
  };
  EXPECT_EQ(values("'|b1'", {1, 0, 1}), (std::vector<double>{1, 0, 1}));
  EXPECT_EQ(values("'>f2'", {'\x3e', 0, '\xc5', 0, 0, 1}), (std::vector<double>{1.5, -5, 0x1p-24}));
}

TEST_F(Image, NumpyRefusesOtherArrays) {
  expect_refusal(write("a.npy", numpy("'|u1'", "(1, 4, 5, 3)") + data), "3 channels; set Image/Channel");
  expect_refusal(write("a.npy", numpy("'|u1'", "(1, 1, 4, 5, 3)") + data), "number of axes is 5");
  expect_refusal(write("a.npy", numpy("'<c8'", "(4, 5)")), "\"<c8\" is not supported");
  expect_refusal(write("a.npy", numpy("[('r', '|u1')]", "(4, 5)")), "structured");
  expect_refusal(write("a.npy", numpy("'|u1'", "(4, five)")), "no valid 'shape'");
  expect_refusal(write("a.npy", numpy("'|u1'", "(0, 5)")), "must be positive");
  expect_refusal(write("a.npy", numpy("'|u1'", "(4, 5000000000)")), "per direction");
  expect_refusal(write("a.npy", numpy("'|u1'", "(100000, 100000, 100000)")), "in all");
}

TEST_F(Image, NiftiAppliesScaleAndSpacing) {
  const std::string header = nifti<nifti_1_header>(DT_UINT8, false, [](nifti_1_header &h) {
    h.scl_slope = 2;
    h.scl_inter = -1024;
    h.pixdim[1] = 0.1F;
    h.pixdim[3] = 2.5F;
  });
  const auto expected = [](const Index &i) { return 2 * pattern<std::uint8_t>(i) - 1024; };
  for (const std::string &bytes : {gzipped(header + data), gzipped(header) + gzipped(data)})
    expect_values(write("a.nii.gz", bytes), expected, size, {0.1, 1, 2.5});
}

TEST_F(Image, NiftiAsksForOneColourAndOneTime) {
  const auto series = [](nifti_1_header &h) { h.dim[0] = h.dim[4] = 4; };
  expect_refusal(write("a.nii", nifti<nifti_1_header>(DT_RGB24, false, [](auto &) {})), "3 channels");
  expect_refusal(write("a.nii", nifti<nifti_1_header>(DT_UINT8, false, series)),
                 "4 time points; set Image/Time point");
}

TEST_F(Image, NiftiDoubtsAnSformThatContradictsPixdim) {
  const auto facts = [&](float depth, float shear) {
    return open_image(write("a.nii", nifti<nifti_1_header>(DT_UINT8, false,
                                                           [&](nifti_1_header &h) {
                                                             h.sform_code = 1;
                                                             h.xyzt_units = NIFTI_UNITS_MICRON;
                                                             h.pixdim[3] = 2;
                                                             h.srow_y[0] = -1;
                                                             h.srow_x[1] = 1;
                                                             h.srow_z[2] = depth;
                                                             h.srow_x[2] = shear;
                                                             h.srow_x[3] = 0.1F;
                                                           }) +
                                         data))
        ->facts();
  };
  const ImageFacts sound = facts(2, 0);
  EXPECT_EQ(sound.spacing_hint + sound.spacing_doubt + sound.depth_doubt + sound.placement_fault, "");
  EXPECT_EQ(sound.unit, "µm");
  EXPECT_EQ(sound.axes, (Tensor{{{0, -1, 0}, {1, 0, 0}, {0, 0, 1}}}));
  EXPECT_EQ(sound.origin, (Point{0.1, 0, 0}));
  EXPECT_TRUE(says(facts(3, 0).spacing_hint, "(1, 1, 2) in pixdim and (1, 1, 3) in the sform"));
  EXPECT_TRUE(says(facts(1.6F, 1.2F).spacing_hint, "axes y and z meet at 53.13 degrees"));
}

TEST_F(Image, TheUserMayDeclineOrDemandACalibration) {
  const auto scaled = [](const Index &i) { return 2 * pattern<std::uint8_t>(i) - 9; };
  const std::string standard = write("a.nii", nifti<nifti_1_header>(DT_UINT8, false, [](nifti_1_header &h) {
                                                h.scl_slope = 2;
                                                h.scl_inter = -9;
                                              }) + data);
  const std::string other = write(
      "a.mha",
      meta("ElementToIntensityFunctionSlope = 2\nElementToIntensityFunctionOffset = -9\n" + local) + data);
  for (const std::string &path : {standard, other}) {
    expect_values(path, scaled, size, {1, 1, 1}, with_values(ImageValues::calibrated));
    expect_values(path, pattern<std::uint8_t>, size, {1, 1, 1}, with_values(ImageValues::stored));
    EXPECT_EQ(open_image(path)->facts().warnings.size(), path == standard ? 0U : 1U);
    EXPECT_EQ(open_image(path)->facts().is_calibrated, path == standard);
  }
}

TEST_F(Image, ChannelsAndTimePointsAreChosen) {
  std::string interleaved;
  for (const char sample : data)
    interleaved += {'\0', sample};
  const std::string zeros(data.size(), '\0');
  const auto expected = pattern<std::uint8_t>;
  const ImageOptions second{1};
  expect_values(write("a.mha", meta("ElementNumberOfChannels = 2\n" + local) + interleaved), expected, size,
                {1, 1, 1}, second);
  expect_values(write("a.npy", numpy("'|u1'", "(3, 4, 5, 2)") + interleaved), expected, size, {1, 1, 1},
                second);
  const std::string header = nifti<nifti_1_header>(DT_UINT8, false, [](nifti_1_header &h) {
    h.dim[0] = 5;
    h.dim[4] = h.dim[5] = 2;
  });
  expect_values(write("a.nii.gz", gzipped(header + zeros + zeros + data + zeros)), expected, size, {1, 1, 1},
                {1, 0});
  expect_refusal(path_of("a.npy"), "from 0 to 1", {2});
  expect_refusal(write("a.mha", meta(local) + data), "only one channel; remove Image/Channel", second);
  expect_refusal(path_of("a.mha"), "remove Image/Dataset", with_dataset("a"));
}

TEST_F(Image, CompressedDataIsReadInSlabsInAnyOrder) {
  const auto image = open_image(write("a.mha", packed + deflated(data)));
  for (const int k : {0, 1, 2, 1, 1, 0, 2})
    EXPECT_EQ(image->read({{1, 2, k}, {3, 3, k + 1}}),
              (std::vector<double>{pattern<std::uint8_t>({1, 2, k}), pattern<std::uint8_t>({2, 2, k})}));
}

TEST_F(Image, MetaImageTakesColonsAndAPlacement) {
  write("a.raw", data);
  const std::string path =
      write("a.mhd", "NDims: 3\nDimSize : 5 4 3\nComment: a = b\nElementSpacing: 1 2 3\nOffset: 7 8 9\n"
                     "TransformMatrix: 0 1 0 -1 0 0 0 0 1\nElementType: MET_UCHAR\nElementDataFile: a.raw\n");
  expect_values(path, pattern<std::uint8_t>, size, {1, 2, 3});
  EXPECT_EQ(open_image(path)->facts().origin, (Point{7, 8, 9}));
  EXPECT_EQ(open_image(path)->facts().axes[0], (Point{0, 1, 0}));
  EXPECT_TRUE(says(open_image(write("a.mha", meta("Offset = 1 2\n" + local) + data))->facts().placement_fault,
                   "Offset"));
}

TEST_F(Image, RefusesDataOfTheWrongLength) {
  const std::string nifti_header = nifti<nifti_1_header>(DT_UINT8, false, [](auto &) {});
  for (const std::string &bytes : {data.substr(1), data + "x"}) {
    const std::string cause = bytes.size() < 60 ? "truncated: it has 59 bytes" : "too long: it has 61 bytes";
    write("a.raw", bytes);
    expect_refusal(write("a.mhd", meta("ElementDataFile = a.raw")), "a.raw is " + cause);
    expect_refusal(write("a.mha", packed + deflated(bytes)), cause);
    expect_refusal(write("a.npy", numpy("'|u1'", "(3, 4, 5)") + bytes), cause);
    expect_refusal(write("a.nii", nifti_header + bytes), cause);
    expect_refusal(write("a.nii.gz", gzipped(nifti_header + bytes)), cause);
  }
}

TEST_F(Image, RefusesDamagedCompressedData) {
  std::string bytes = deflated(data);
  expect_refusal(write("a.mha", packed + bytes.substr(0, bytes.size() - 2)), "compressed data is truncated");
  bytes.back() ^= 1;
  expect_refusal(write("a.mha", packed + bytes), "compressed data is damaged");
}

TEST_F(Image, RefusesVoxelsThatAreNotFinite) {
  const std::string header = numpy("'<f4'", "(1, 1)");
  expect_refusal(write("a.npy", header + bytes_of<float>(std::nan(""))), "voxel (0, 0, 0) is NaN");
  expect_refusal(write("a.npy", header + bytes_of<float>(HUGE_VAL)), "is infinite");
}

TEST_F(Image, RefusesWhatIsNoImage) {
  expect_refusal(path_of("lost.mha"), "cannot read");
  expect_refusal(path_of("."), "the folder holds no");
  expect_refusal(write("a.npy", ""), "empty");
  expect_refusal(write("a.raw", data), "needs a .mhd header");
  expect_refusal(write("a.npy", data), "not a NumPy");
  expect_refusal(write("a.nii", std::string(600, 'x')), "not a NIfTI");
}

TEST_F(Image, ReadsACornerOfAnImageThatExceedsMemory) {
  const std::string header = numpy("'|u1'", "(2048, 2048, 2048)");
  const std::string path = write("sparse.npy", header);
  std::filesystem::resize_file(path, header.size() + (std::uint64_t{1} << 33) - 1);
  std::ofstream(path, std::ios::app) << '\7';
  EXPECT_EQ(open_image(path)->read({{2046, 2047, 2047}, {2048, 2048, 2048}}), (std::vector<double>{0, 7}));
}

} // namespace
} // namespace isochor
