#include "isochor/io/images/formats.h"
#include "isochor/io/sample_type.h"

#ifdef ISOCHOR_WITH_PNG
#include <png.h>

#include <cassert>
#include <cerrno>
#include <csetjmp>
#include <cstdio>
#include <cstring>

namespace isochor::images {

namespace {

/// This is an open PNG file whose header has been read. libpng's errors become InputErrors, and its warnings
/// are dropped.
class PngFile {
public:
  explicit PngFile(const std::string &path)
      : path_(path), file_(std::fopen(path.c_str(), "rb"), std::fclose) {
    if (!file_)
      refuse(path, std::string("cannot read the file: ") + std::strerror(errno));
    state_.png =
        png_create_read_struct(PNG_LIBPNG_VER_STRING, this, on_error, [](png_structp, png_const_charp) {});
    state_.info = png_create_info_struct(state_.png);
    if (state_.info == nullptr)
      throw std::bad_alloc();
    guarded([this] {
      png_init_io(state_.png, file_.get());
      png_set_user_limits(state_.png, PNG_UINT_31_MAX, PNG_UINT_31_MAX); // StoredImage has its own limits.
      png_set_read_user_chunk_fn(state_.png, &is_animated_, on_unknown_chunk);
      png_read_info(state_.png, state_.info);
    });
  }

  ImageHeader header() const {
    ImageHeader header;
    header.extents = {png_get_image_width(state_.png, state_.info),
                      png_get_image_height(state_.png, state_.info), 1};
    // The opacity beside a grey value is no channel that anyone would solve.
    header.channels =
        png_get_color_type(state_.png, state_.info) == PNG_COLOR_TYPE_GRAY_ALPHA ? 1 : samples();
    const double bytes = 1.0 * header.extents[0] * header.extents[1] * samples() * bits() / 8;
    if (bytes / best_deflate_ratio > static_cast<double>(file_length(path_)))
      refuse(path_, "the PNG file is truncated: it cannot hold " + header.describe_extents() + " voxels");
    png_uint_32 along_x = 0;
    png_uint_32 along_y = 0;
    int unit = PNG_RESOLUTION_UNKNOWN;
    png_get_pHYs(state_.png, state_.info, &along_x, &along_y, &unit);
    if (unit == PNG_RESOLUTION_METER)
      header.note_resolution(along_x * metres_per_inch, along_y * metres_per_inch);
    else if (along_x != along_y)
      header.note_resolution(along_x, along_y, false);
    if (png_get_valid(state_.png, state_.info, PNG_INFO_sCAL) != 0)
      header.suspect_width(0, "the file's chunk sCAL gives a size of a pixel, which is not read");
    if (is_animated_)
      header.facts.warnings.push_back(
          path_ + " is an animation, and only its first picture is read; save a volume as TIFF");
    return header;
  }

  /// Returns the grey level of each index, if the picture has a palette of nothing but greys.
  std::vector<double> grey_palette() const {
    png_colorp colours = nullptr;
    int count = 0;
    if (png_get_color_type(state_.png, state_.info) == PNG_COLOR_TYPE_PALETTE)
      png_get_PLTE(state_.png, state_.info, &colours, &count);
    std::vector<double> greys;
    for (int n = 0; n < count; ++n) {
      if (colours[n].red != colours[n].green || colours[n].red != colours[n].blue)
        return {};
      greys.push_back(colours[n].red);
    }
    return greys;
  }

  /// Fills `values` with one sample of the pixels in `box`. It may be called once.
  void read(const Box &box, int sample, double *values) {
    assert(sample >= 0 && sample < samples());
    const SampleType type{SampleType::Kind::unsigned_integer, bits() == 16 ? 2 : 1, true};
    int passes = 1;
    guarded([&] {
      png_set_packing(state_.png);
      passes = png_set_interlace_handling(state_.png);
      png_read_update_info(state_.png, state_.info);
    });
    // The rows of the box are kept, since each pass of an interlaced picture adds to them. All others share
    // the last row of the buffer. They are read as well, for the checksum at the end.
    const std::size_t row_bytes = png_get_rowbytes(state_.png, state_.info);
    const auto height = static_cast<int>(png_get_image_height(state_.png, state_.info));
    std::vector<unsigned char> rows((box.extent(1) + 1) * row_bytes);
    const auto row = [&](int j) {
      return &rows[(j >= box.lower[1] && j < box.upper[1] ? j - box.lower[1] : box.extent(1)) * row_bytes];
    };
    guarded([&] {
      for (int pass = 0; pass < passes; ++pass)
        for (int j = 0; j < height; ++j)
          png_read_row(state_.png, row(j), nullptr);
      png_read_end(state_.png, nullptr);
    });
    const std::size_t stride = samples();
    for_each_index(box, [&](const Index &i) {
      *values++ = type.decode(row(i[1]) + (i[0] * stride + sample) * type.bytes);
    });
  }

private:
  struct State {
    png_structp png = nullptr;
    png_infop info = nullptr;

    State() = default;
    State(const State &) = delete;
    State &operator=(const State &) = delete;
    ~State() { png_destroy_read_struct(&png, &info, nullptr); }
  };

  int samples() const { return png_get_channels(state_.png, state_.info); }
  int bits() const { return png_get_bit_depth(state_.png, state_.info); }

  [[noreturn]] static void on_error(png_structp png, png_const_charp message) {
    std::array<char, 256> &error = static_cast<PngFile *>(png_get_error_ptr(png))->error_;
    std::snprintf(error.data(), error.size(), "%s", message);
    png_longjmp(png, 1);
  }

  /// Returns 1 to skip a chunk, or 0 for a critical one, which libpng then refuses.
  static int on_unknown_chunk(png_structp png, png_unknown_chunkp chunk) {
    *static_cast<bool *>(png_get_user_chunk_ptr(png)) |= std::memcmp(chunk->name, "acTL", 4) == 0;
    return chunk->name[0] >= 'a' ? 1 : 0;
  }

  /// libpng leaves `calls` by longjmp if they fail, so they must create nothing that has a destructor.
  template <typename Calls>
  void guarded(const Calls &calls) {
    if (setjmp(png_jmpbuf(state_.png)) != 0)
      refuse(path_, std::string("the PNG file is truncated, damaged or unreadable: ") + error_.data());
    calls();
  }

  std::string path_;
  std::unique_ptr<std::FILE, int (*)(std::FILE *)> file_;
  std::array<char, 256> error_{};
  bool is_animated_ = false;
  State state_;
};

class PngImage final : public StoredImage {
public:
  PngImage(const std::string &path, const PngFile &file, const ImageOptions &options)
      : StoredImage(path, file.header(), options) {
    // Programs that shrink PNG files reorder a palette of greys, so its indices mean nothing to the user.
    if (options.values != ImageValues::stored)
      greys_ = file.grey_palette();
  }

private:
  void read_values(const Box &box, double *values) const override {
    PngFile file(path());
    if (const ImageHeader now = file.header();
        now.extents != header().extents || now.channels != header().channels)
      refuse(path(), "the file has changed since it was opened");
    file.read(box, channel(), values);
    if (!greys_.empty())
      std::transform(values, values + box.size(), values, [&](double index) {
        if (index >= static_cast<double>(greys_.size()))
          refuse(path(), "the PNG file is damaged: a pixel lies outside its palette");
        return greys_[static_cast<std::size_t>(index)];
      });
  }

  std::vector<double> greys_;
};

} // namespace

ImagePointer open_png_image(const std::string &path, const ImageOptions &options) {
  require_no_dataset(path, options);
  return std::make_shared<PngImage>(path, PngFile(path), options);
}

} // namespace isochor::images
#else

namespace isochor::images {

ImagePointer open_png_image(const std::string &path, const ImageOptions & /*options*/) {
  refuse_without_library(path, "PNG", "libpng (libpng-dev)");
}

} // namespace isochor::images
#endif
