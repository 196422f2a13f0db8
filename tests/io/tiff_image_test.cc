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
    return bytes_of<Sample>(value, __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__);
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

  std::string write_described(const char *description) const {
    return write_edited([=](TIFF *tiff, int) {
      TIFFSetField(tiff, TIFFTAG_IMAGEDESCRIPTION, description);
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

TEST_F(TiffImage, SkipsThumbnails) {
  const std::string path = write_edited([](TIFF *tiff, int page) {
    TIFFSetField(tiff, TIFFTAG_SUBFILETYPE, page == 2 ? FILETYPE_REDUCEDIMAGE : 0);
  });
  expect_values(path, pattern<std::uint8_t>, {stack[0], stack[1], 2});
}

TEST_F(TiffImage, RefusesWhatIsNotOneGreyVolume) {
  expect_refusal(write_edited([](TIFF *tiff, int) { TIFFSetField(tiff, TIFFTAG_SAMPLESPERPIXEL, 3); }),
                 "colour image");
  expect_refusal(
      write_edited([](TIFF *tiff, int page) { TIFFSetField(tiff, TIFFTAG_IMAGEWIDTH, 37 - page); }),
      "page 2 differs");
  expect_refusal(write_described("ImageJ=1.53t\nimages=3\nchannels=3\n"), "colour image");
  expect_refusal(write_described("ImageJ=1.53t\nslices=2\nframes=2\n"), "time steps");
  expect_refusal(write_described("ImageJ=1.53t\nimages=5\n"), "3 of 5 pages");
}

TEST_F(TiffImage, RefusesTruncatedFiles) {
  const std::string bytes = contents(write_tiff({}));
  for (std::size_t length = 3; length + 40 < bytes.size(); length += 37)
    expect_refusal(write("cut.tiff", bytes.substr(0, length)), "truncated");
}

} // namespace
} // namespace isochor
