#include "isochor/io/images/formats.h"
#include "isochor/io/images/header_text.h"
#include "isochor/io/images/stored_image.h"
#include "isochor/io/images/tiff_file.h"

#include <cmath>

namespace isochor::images {

namespace {

/// The lines "key=value" that ImageJ and its imitators put in the first page's description.
class ImageJDescription {
public:
  explicit ImageJDescription(const TiffFile &file) {
    const std::string_view text = file.field<const char *>(TIFFTAG_IMAGEDESCRIPTION, "");
    if (text.substr(0, 7) == "ImageJ=")
      text_ = text;
  }

  bool is_present() const { return !text_.empty(); }

  std::optional<double> number(const std::string &key) const {
    const std::size_t start = text_.find('\n' + key + '=');
    if (start == std::string::npos)
      return std::nullopt;
    const std::string_view rest = std::string_view(text_).substr(start + key.size() + 2);
    return to_number<double>(trimmed(rest.substr(0, rest.find('\n'))));
  }

private:
  std::string text_;
};

/// Other programs state a resolution for printing, such as 72 dpi, and none in z: only ImageJ's is used.
Point voxel_spacing(const TiffFile &file, const ImageJDescription &description) {
  if (!description.is_present())
    return {1, 1, 1};
  const auto width = [&](std::uint32_t tag) {
    // The resolution comes in single precision; six digits restore the width that the user typed.
    const double resolution = file.field<float>(tag);
    return resolution > 0 ? to_number<double>(describe(1 / resolution, 6)).value_or(0) : 1;
  };
  return {width(TIFFTAG_XRESOLUTION), width(TIFFTAG_YRESOLUTION),
          std::abs(description.number("spacing").value_or(1))};
}

void check_stack(const std::string &path, const ImageJDescription &description, std::size_t pages) {
  if (description.number("channels").value_or(1) > 1)
    refuse(path, "this is a colour image with several ImageJ channels; save one of them alone");
  if (description.number("frames").value_or(1) > 1 && description.number("slices").value_or(1) > 1)
    refuse(path, "the image has several time steps; save one of them alone");
  const std::optional<double> images = description.number("images");
  if (images && *images > static_cast<double>(pages))
    refuse(path, "the stack is truncated: it has " + std::to_string(pages) + " of " + describe(*images, 9) +
                     " pages (ImageJ saves stacks beyond 4 GiB like this; use another format for those)");
}

class TiffImage final : public StoredImage {
public:
  TiffImage(const std::string &path, const ImageShape &shape, const TiffPage &page,
            std::vector<std::uint64_t> directories)
      : StoredImage(path, shape), page_(page), directories_(std::move(directories)) {}

private:
  void read_values(const Box &box, double *values) const override {
    const TiffFile file(path());
    for (int k = box.lower[2]; k < box.upper[2]; ++k) {
      file.check(TIFFSetSubDirectory(file.handle(), directories_[k]) == 1 && file.page() == page_);
      if (TIFFIsTiled(file.handle()) != 0)
        read_tiles(file, box, k, values);
      else
        read_strips(file, box, k, values);
    }
  }

  /// Row by row, since one strip may be the whole page. A compressed strip can only be read from its start.
  void read_strips(const TiffFile &file, const Box &box, int k, double *values) const {
    std::vector<unsigned char> row(TIFFScanlineSize64(file.handle()));
    const auto strip_rows = file.field<std::uint32_t>(TIFFTAG_ROWSPERSTRIP);
    file.check(!row.empty() && strip_rows > 0);
    for (auto j = static_cast<int>(box.lower[1] / strip_rows * strip_rows); j < box.upper[1]; ++j) {
      file.check(TIFFReadScanline(file.handle(), row.data(), j, 0) == 1);
      if (j >= box.lower[1])
        for (int i = box.lower[0]; i < box.upper[0]; ++i)
          values[box.offset({i, j, k})] = page_.value(row.data(), i);
    }
  }

  void read_tiles(const TiffFile &file, const Box &box, int k, double *values) const {
    const std::int64_t width = file.field<std::uint32_t>(TIFFTAG_TILEWIDTH);
    const std::int64_t height = file.field<std::uint32_t>(TIFFTAG_TILELENGTH);
    const std::size_t row_bytes = TIFFTileRowSize64(file.handle());
    std::vector<unsigned char> tile(TIFFTileSize64(file.handle()));
    file.check(!tile.empty() && width > 0 && height > 0 && width <= max_extent && height <= max_extent);

    const Index size{static_cast<int>(width), static_cast<int>(height), 1};
    for (int y = box.lower[1] / size[1] * size[1]; y < box.upper[1]; y += size[1])
      for (int x = box.lower[0] / size[0] * size[0]; x < box.upper[0]; x += size[0]) {
        file.check(TIFFReadTile(file.handle(), tile.data(), x, y, 0, 0) >= 0);
        const Index corner{x, y, k};
        for_each_index(box.intersection({corner, corner + size}), [&](const Index &i) {
          values[box.offset(i)] = page_.value(&tile[(i[1] - y) * row_bytes], i[0] - x);
        });
      }
  }

  TiffPage page_;
  std::vector<std::uint64_t> directories_; ///< the file offset of each layer's page
};

} // namespace

std::shared_ptr<const VoxelImage> open_tiff_image(const std::string &path) {
  TiffFile file(path);
  const TiffPage first = file.page();
  const ImageJDescription description(file);
  const Point spacing = voxel_spacing(file, description);

  std::vector<std::uint64_t> directories{TIFFCurrentDirOffset(file.handle())};
  while (file.next_page()) {
    if ((file.field<std::uint32_t>(TIFFTAG_SUBFILETYPE) & FILETYPE_REDUCEDIMAGE) != 0)
      continue; // a thumbnail
    directories.push_back(TIFFCurrentDirOffset(file.handle()));
    if (!(file.page() == first))
      refuse(path, "page " + std::to_string(directories.size()) + " differs from the first in size or type");
  }
  check_stack(path, description, directories.size());

  const ImageShape shape{{first.width, first.height, static_cast<std::int64_t>(directories.size())}, spacing};
  return std::make_shared<const TiffImage>(path, shape, first, std::move(directories));
}

} // namespace isochor::images
