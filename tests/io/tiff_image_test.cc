#include "io/image_fixture.h"

#include <tiffio.h>

namespace isochor {
namespace {

struct TiffStyle {
  const char *mode = "wl";
  int bits = 8;
  int format = SAMPLEFORMAT_UINT;
  int compression = COMPRESSION_NONE;
  bool tiled = false;
  std::function<void(TIFF *, int page)> edit = [](TIFF *, int) {};
};

class TiffImage : public ImageFixture {
protected:
  static constexpr Index stack{37, 21, 3};
  static constexpr int tile = 16;

  using Pattern = std::function<double(const Index &)>;
  using Encoder = std::function<std::string(double)>;

  /// The pixels of `box` as libtiff takes them, with each row filled up to whole bytes.
  static std::string encode(const Box &box, int bits, const Pattern &value, const Encoder &encoder) {
    std::string bytes;
    for_each_index(box, [&](const Index &i) {
      const int used = (i[0] - box.lower[0]) * bits % 8;
      if (used == 0)
        bytes += bits >= 8 ? encoder(value(i)) : std::string(1, '\0');
      if (bits < 8)
        bytes.back() = static_cast<char>(bytes.back() | static_cast<int>(value(i)) << (8 - bits - used));
    });
    return bytes;
  }

  template <typename Sample>
  static std::string native(double value) {
    return bytes_of<Sample>(value, host_is_big_endian);
  }

  std::string write_tiff(const TiffStyle &style, const Pattern &value = pattern<std::uint8_t>,
                         const Encoder &encoder = native<std::uint8_t>) const {
    const std::unique_ptr<TIFF, void (*)(TIFF *)> file(TIFFOpen(path_of("a.tif").c_str(), style.mode),
                                                       TIFFClose);
    TIFF *tiff = file.get();
    for (int k = 0; k < stack[2]; ++k) {
      TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, stack[0]);
      TIFFSetField(tiff, TIFFTAG_IMAGELENGTH, stack[1]);
      TIFFSetField(tiff, TIFFTAG_BITSPERSAMPLE, style.bits);
      TIFFSetField(tiff, TIFFTAG_SAMPLEFORMAT, style.format);
      TIFFSetField(tiff, TIFFTAG_COMPRESSION, style.compression);
      TIFFSetField(tiff, TIFFTAG_PHOTOMETRIC, PHOTOMETRIC_MINISBLACK);
      TIFFSetField(tiff, TIFFTAG_PLANARCONFIG, PLANARCONFIG_CONTIG);
      TIFFSetField(tiff, style.tiled ? TIFFTAG_TILELENGTH : TIFFTAG_ROWSPERSTRIP, tile);
      if (style.tiled)
        TIFFSetField(tiff, TIFFTAG_TILEWIDTH, tile);
      style.edit(tiff, k);

      const int width = style.tiled ? tile : stack[0];
      for (int y = 0, piece = 0; y < stack[1]; y += tile)
        for (int x = 0; x < stack[0]; x += width, ++piece) {
          const int end = style.tiled ? y + tile : std::min(y + tile, stack[1]);
          std::string bytes = encode({{x, y, k}, {x + width, end, k + 1}}, style.bits, value, encoder);
          (style.tiled ? TIFFWriteEncodedTile : TIFFWriteEncodedStrip)(tiff, piece, bytes.data(),
                                                                       static_cast<tmsize_t>(bytes.size()));
        }
      TIFFWriteDirectory(tiff);
    }
    return path_of("a.tif");
  }

  std::string write_edited(const std::function<void(TIFF *, int page)> &edit) const {
    TiffStyle style;
    style.edit = edit;
    return write_tiff(style);
  }

  std::string write_described(const std::string &description) const {
    return write_edited([=](TIFF *tiff, int) {
      TIFFSetField(tiff, TIFFTAG_IMAGEDESCRIPTION, description.c_str());
      TIFFSetField(tiff, TIFFTAG_XRESOLUTION, 1 / 0.3);
      TIFFSetField(tiff, TIFFTAG_YRESOLUTION, 4.0);
    });
  }
};

TEST_F(TiffImage, ReadsEveryTypeFromStripsAndTiles) {
  for_each_type([&](auto zero) {
    using Sample = decltype(zero);
    const int format = std::is_floating_point_v<Sample> ? SAMPLEFORMAT_IEEEFP
                       : std::is_signed_v<Sample>       ? SAMPLEFORMAT_INT
                                                        : SAMPLEFORMAT_UINT;
    for (const char *mode : {"wl", "wb", "w8"})
      for (const int compression : {COMPRESSION_NONE, COMPRESSION_LZW, COMPRESSION_ADOBE_DEFLATE})
        for (const bool tiled : {false, true})
          expect_values(write_tiff({mode, 8 * sizeof zero, format, compression, tiled}, pattern<Sample>,
                                   native<Sample>),
                        pattern<Sample>, stack);
  });
}

TEST_F(TiffImage, ReadsPackedPixels) {
  for (const int bits : {1, 2, 4})
    for (const bool tiled : {false, true}) {
      const auto value = [=](const Index &i) { return (i[0] / 3 + i[1] + i[2]) % (1 << bits); };
      const int compression = bits == 1 ? COMPRESSION_CCITTFAX4 : COMPRESSION_PACKBITS;
      expect_values(write_tiff({"w", bits, SAMPLEFORMAT_UINT, compression, tiled}, value), value, stack);
    }
}

TEST_F(TiffImage, TakesSpacingFromImageJAlone) {
  expect_values(write_described("ImageJ=1.53t\nimages=3\nslices=3\nunit=micron\nspacing=2.5\n"),
                pattern<std::uint8_t>, stack, {0.3, 0.25, 2.5});
  expect_values(write_described("a scan"), pattern<std::uint8_t>, stack);
}

TEST_F(TiffImage, ConvertsImageJsUnitAlongZ) {
  const std::string path =
      write_described("ImageJ=1.53t\nimages=3\nunit=mm\nzunit=\\u00B5m\nspacing=700\nzorigin=2\n");
  expect_values(path, pattern<std::uint8_t>, stack, {0.3, 0.25, 0.7});
  EXPECT_EQ(open_image(path)->facts().unit, "mm");
  EXPECT_EQ(open_image(path)->facts().origin, (Point{0, 0, -1.4}));
}

TEST_F(TiffImage, DoubtsADepthThatIsMissingOrInNoKnownUnit) {
  const auto doubt = [&](const std::string &lines) {
    return open_image(write_described("ImageJ=1.53t\nimages=3\n" + lines))->facts().spacing_hint;
  };
  EXPECT_EQ(doubt("unit=mm\nspacing=1\n"), "");
  EXPECT_TRUE(says(doubt("unit=mm\n"), "a width of 0.3 mm along x, but no depth"));
  EXPECT_TRUE(says(doubt("unit=mm\nzunit=pixel\nspacing=1\n"), "cannot be converted"));
}

TEST_F(TiffImage, AppliesImageJsCalibrationOnRequestAndElseWarns) {
  const std::string path = write_described("ImageJ=1.53t\nspacing=1\ncf=1\nc0=-5\nc1=2\nc2=0.5\n");
  const Point widths{0.3, 0.25, 1};
  expect_values(path, pattern<std::uint8_t>, stack, widths);
  const auto calibrated = [](const Index &i) {
    const double stored = pattern<std::uint8_t>(i);
    return -5 + 2 * stored + 0.5 * stored * stored;
  };
  expect_values(path, calibrated, stack, widths, with_values(ImageValues::calibrated));
  EXPECT_TRUE(says(open_image(path)->facts().warnings.at(0), "set Image/Values"));
  EXPECT_TRUE(open_image(path, with_values(ImageValues::stored))->facts().warnings.empty());
  expect_refusal(write_described("ImageJ=1.53t\ncf=7\n"), "no polynomial",
                 with_values(ImageValues::calibrated));
}

TEST_F(TiffImage, TakesImageJsFramesAsLayersUnlessOneIsChosen) {
  const std::string path = write_described("ImageJ=1.53t\nimages=3\nframes=3\nspacing=1\n");
  expect_values(path, pattern<std::uint8_t>, stack, {0.3, 0.25, 1});
  EXPECT_TRUE(says(open_image(path)->facts().warnings.at(0), "Image/Time point"));
  expect_values(path,
                [](const Index &i) {
                  return pattern<std::uint8_t>({i[0], i[1], 2});
                },
                {stack[0], stack[1], 1}, {0.3, 0.25, 1}, {{}, 2});
}

TEST_F(TiffImage, FollowsOmesMapOfPlanesAcrossFiles) {
  std::filesystem::rename(write_tiff({}, [](const Index &) { return 9; }), path_of("other.tif"));
  const auto described = [&](const std::string &depth) {
    return write_described(
        R"(<ome:OME UUID="own"><ome:Image ID="Image:0"><ome:Pixels DimensionOrder="XYZTC" SizeZ=")" + depth +
        R"(" PhysicalSizeX="500" PhysicalSizeXUnit="nm" PhysicalSizeY="0.25" PhysicalSizeZ="2">
    <ome:TiffData FirstZ="0" IFD="1" PlaneCount="2"><ome:UUID FileName="renamed.tif">own</ome:UUID></ome:TiffData>
    <ome:TiffData FirstZ="2" IFD="0"><ome:UUID FileName="other.tif">other</ome:UUID></ome:TiffData>
    </ome:Pixels></ome:Image></ome:OME>)");
  };
  const auto expected = [](const Index &i) {
    return i[2] == 2 ? 9 : pattern<std::uint8_t>({i[0], i[1], i[2] + 1});
  };
  expect_values(described("3"), expected, stack, {500, 250, 2000});
  for (const auto &[depth, cause] :
       {std::pair{"4", "no page holds its plane 4"}, {"2000000", "up to 1048576"}}) {
    EXPECT_TRUE(says(open_image(described(depth))->facts().warnings.at(0), cause));
    expect_refusal(described(depth), cause, {0});
  }
}

TEST_F(TiffImage, TakesThePagesAsLayersWhereOmeSaysNothingOfUse) {
  const std::string plane = R"(<Image ID="a"><Pixels SizeZ="1"/></Image>)";
  for (const std::string &text :
       std::vector<std::string>{"<OME><Image>", R"(<OME><BinaryOnly MetadataFile="a.ome"/></OME>)",
                                "<OME>" + plane + plane + plane + "</OME>",
                                R"(<OME><Image><Pixels SizeZ="3" PhysicalSizeX="0"/></Image></OME>)"}) {
    expect_values(write_described(text), pattern<std::uint8_t>, stack);
    EXPECT_TRUE(says(open_image(path_of("a.tif"))->facts().warnings.at(0),
                     "3 pages of this file are taken as layers"));
  }
}

TEST_F(TiffImage, WarnsOfPagesAndAnOrientationThatAreNotUsed) {
  const auto warning = [](const std::string &path) { return open_image(path)->facts().warnings.at(0); };
  EXPECT_TRUE(says(warning(write_described(R"(<OME><Image><Pixels SizeZ="2"/></Image></OME>)")),
                   "has 3 pages, but describes only 2"));
  EXPECT_TRUE(says(warning(write_edited([](TIFF *tiff, int) {
                     TIFFSetField(tiff, TIFFTAG_ORIENTATION, ORIENTATION_BOTLEFT);
                   })),
                   "Orientation 4"));
}

TEST_F(TiffImage, HintsAtAResolutionThatNoPrinterHas) {
  for (const double dots_per_inch : {300.0, 2540.0}) {
    const auto image = open_image(
        write_edited([=](TIFF *tiff, int) { TIFFSetField(tiff, TIFFTAG_XRESOLUTION, dots_per_inch); }));
    EXPECT_EQ(image->spacing(), (Point{1, 1, 1}));
    EXPECT_EQ(static_cast<bool>(says(image->facts().spacing_hint, "0.01 mm")), dots_per_inch > 300);
  }
}

TEST_F(TiffImage, ReadsTheEndOfAnImageJStackBeyond4GiB) {
  constexpr int width = 2048;
  constexpr int layers = 1100;
  const std::string text = "ImageJ=1.53t\nimages=" + std::to_string(layers) + "\n" + '\0';
  const std::vector<std::array<std::size_t, 3>> tags{{TIFFTAG_IMAGEWIDTH, 1, width},
                                                     {TIFFTAG_IMAGELENGTH, 1, width},
                                                     {TIFFTAG_BITSPERSAMPLE, 1, 8},
                                                     {TIFFTAG_PHOTOMETRIC, 1, 1},
                                                     {TIFFTAG_IMAGEDESCRIPTION, text.size(), 200},
                                                     {TIFFTAG_STRIPOFFSETS, 1, 300},
                                                     {TIFFTAG_STRIPBYTECOUNTS, 1, width * width}};
  std::string bytes =
      std::string("II*\0", 4) + bytes_of<std::uint32_t>(8) + bytes_of<std::uint16_t>(tags.size());
  for (const auto &[tag, count, value] : tags)
    bytes += bytes_of<std::uint16_t>(tag) + bytes_of<std::uint16_t>(count > 1 ? TIFF_ASCII : TIFF_LONG) +
             bytes_of<std::uint32_t>(count) + bytes_of<std::uint32_t>(value);
  bytes.resize(200);
  const std::string path = write("large.tif", bytes + text);
  std::filesystem::resize_file(path, 300 + std::uint64_t{width} * width * layers - 1);
  expect_refusal(path, "truncated");
  std::ofstream(path, std::ios::app) << '\7';
  EXPECT_EQ(open_image(path)->read({{width - 2, width - 1, layers - 1}, {width, width, layers}}),
            (std::vector<double>{0, 7}));
}

TEST_F(TiffImage, SkipsThumbnails) {
  const std::string path = write_edited([](TIFF *tiff, int page) {
    TIFFSetField(tiff, TIFFTAG_SUBFILETYPE, page == 2 ? FILETYPE_REDUCEDIMAGE : 0);
  });
  expect_values(path, pattern<std::uint8_t>, {stack[0], stack[1], 2});
}

TEST_F(TiffImage, RefusesWhatIsNotOneGreyVolume) {
  expect_refusal(write_edited([](TIFF *tiff, int) { TIFFSetField(tiff, TIFFTAG_SAMPLESPERPIXEL, 3); }),
                 "3 channels; set Image/Channel");
  expect_refusal(
      write_edited([](TIFF *tiff, int page) { TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, 37 - page); }),
      "page 2 differs");
  expect_refusal(write_described("ImageJ=1.53t\nimages=3\nchannels=3\n"), "3 channels; set Image/Channel");
  expect_refusal(write_described("ImageJ=1.53t\nslices=2\nframes=2\n"),
                 "2 time points; set Image/Time point");
  expect_refusal(write_described("ImageJ=1.53t\nimages=5\n"), "3 of 5 pages");
}

TEST_F(TiffImage, RefusesTruncatedFiles) {
  const std::string bytes = contents(write_tiff({}));
  for (std::size_t length = 3; length + 40 < bytes.size(); length += 37)
    expect_refusal(write("cut.tiff", bytes.substr(0, length)), "truncated");
}

} // namespace
} // namespace isochor
