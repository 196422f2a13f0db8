#include "isochor/io/images/formats.h"

#ifdef ISOCHOR_WITH_TIFF
#include "isochor/io/images/tiff_stack.h"

#include <cmath>

namespace isochor::images {

namespace {

/// These are the offsets of the directories of a file.
struct Directories {
  std::vector<std::uint64_t> all;
  std::vector<std::uint64_t> pages; ///< the directories that are not thumbnails

  explicit Directories(const std::string &path) {
    TiffFile file(path);
    do {
      all.push_back(TIFFCurrentDirOffset(file.handle()));
      if (pages.empty() || (file.field<std::uint32_t>(TIFFTAG_SUBFILETYPE) & FILETYPE_REDUCEDIMAGE) == 0)
        pages.push_back(all.back());
    } while (file.next_page());
  }
};

/// This is where the page of a plane lies.
struct PageAddress {
  std::string file;
  std::uint64_t directory = 0;
};

/// This class finds the pages of the planes of a stack, which OME may spread over several files.
class PageFinder {
public:
  PageFinder(const std::string &path, const TiffStack &stack, Directories own)
      : path_(path), stack_(stack), directories_{{path, std::move(own)}} {}

  PageAddress operator()(std::int64_t plane) {
    if (stack_.runs.empty())
      return {path_, at(path_, directories_.at(path_).pages, plane)};
    auto run = stack_.runs.upper_bound(plane);
    if (run == stack_.runs.begin() || plane - (--run)->first >= run->second.count)
      refuse(path_, "the stack is truncated: no page holds its plane " + std::to_string(plane + 1));
    const std::string &file = run->second.file;
    const Directories &directories = directories_.try_emplace(file, file).first->second;
    return {file, at(file, directories.all, run->second.first_page + plane - run->first)};
  }

private:
  std::uint64_t at(const std::string &file, const std::vector<std::uint64_t> &pages,
                   std::int64_t page) const {
    if (page >= static_cast<std::int64_t>(pages.size()))
      refuse(file, "the stack is truncated: it has " + std::to_string(pages.size()) + " of " +
                       describe(stack_.planes(), 15) + " pages");
    return pages[page];
  }

  std::string path_;
  const TiffStack &stack_;
  std::map<std::string, Directories> directories_;
};

/// Moves `file` to `address`, and opens another file only if it must.
void go_to(std::optional<TiffFile> &file, const PageAddress &address) {
  if (!file || file->path() != address.file)
    file.emplace(address.file);
  file->go_to(address.directory);
}

/// Returns the header of `stack` with the size of its pages. The samples of a pixel count as channels.
ImageHeader whole_header(const TiffStack &stack, const TiffPage &page) {
  ImageHeader header = stack.header;
  header.extents[0] = page.width;
  header.extents[1] = page.height;
  header.channels *= page.samples;
  return header;
}

class TiffImage final : public StoredImage {
public:
  TiffImage(const std::string &path, const TiffStack &stack, const TiffPage &page, PageFinder &find,
            const ImageOptions &options)
      : StoredImage(path, whole_header(stack, page), options), page_(page),
        sample_(channel() % page.samples) {
    std::optional<TiffFile> file;
    for (int k = 0; k < extents()[2]; ++k) {
      const std::int64_t plane = stack.plane(k, channel() / page.samples, time_point());
      go_to(file, layers_.emplace_back(find(plane)));
      if (!(file->page() == page_))
        refuse(path, "page " + std::to_string(plane + 1) + " differs from the first in size or type");
    }
  }

private:
  void read_values(const Box &box, double *values) const override {
    std::optional<TiffFile> file;
    for (int k = box.lower[2]; k < box.upper[2]; ++k) {
      go_to(file, layers_[k]);
      file->check(file->page() == page_);
      if (TIFFIsTiled(file->handle()) != 0)
        read_tiles(*file, box, k, values);
      else
        read_strips(*file, box, k, values);
    }
  }

  std::uint16_t sample_plane() const { return page_.in_planes ? sample_ : 0; }

  /// Reads row by row, since one strip may be the whole page. A compressed strip can only be read from its
  /// start.
  void read_strips(const TiffFile &file, const Box &box, int k, double *values) const {
    std::vector<unsigned char> row(TIFFScanlineSize64(file.handle()));
    const auto strip_rows = file.field<std::uint32_t>(TIFFTAG_ROWSPERSTRIP);
    file.check(!row.empty() && strip_rows > 0);
    for (auto j = static_cast<int>(box.lower[1] / strip_rows * strip_rows); j < box.upper[1]; ++j) {
      file.check(TIFFReadScanline(file.handle(), row.data(), j, sample_plane()) == 1);
      if (j >= box.lower[1])
        for (int i = box.lower[0]; i < box.upper[0]; ++i)
          values[box.offset({i, j, k})] = page_.value(row.data(), i, sample_);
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
        file.check(TIFFReadTile(file.handle(), tile.data(), x, y, 0, sample_plane()) >= 0);
        const Index corner{x, y, k};
        for_each_index(box.intersection({corner, corner + size}), [&](const Index &i) {
          values[box.offset(i)] = page_.value(&tile[(i[1] - y) * row_bytes], i[0] - x, sample_);
        });
      }
  }

  TiffPage page_;
  int sample_;
  std::vector<PageAddress> layers_;
};

TiffStack plain_stack(std::int64_t pages) {
  TiffStack stack;
  stack.header.extents[2] = pages;
  return stack;
}

TiffStack described_stack(const TiffFile &file, std::int64_t pages, const ImageOptions &options) {
  for (const auto describe_stack : {imagej_stack, ome_stack, tifffile_stack})
    if (std::optional<TiffStack> stack = describe_stack(file, pages, options))
      return *stack;
  require_no_dataset(file.path(), options);
  return plain_stack(pages);
}

/// Warns of what the file says besides the description of `stack`.
void note_unused(const TiffFile &file, std::int64_t pages, TiffStack &stack) {
  ImageHeader &header = stack.header;
  if (!header.widths[0]) {
    const int unit = file.field<std::uint16_t>(TIFFTAG_RESOLUTIONUNIT);
    const double per_inch = unit == RESUNIT_CENTIMETER ? 2.54 : 1;
    header.note_resolution(per_inch * file.field<float>(TIFFTAG_XRESOLUTION),
                           per_inch * file.field<float>(TIFFTAG_YRESOLUTION), unit != RESUNIT_NONE);
  }
  if (const int orientation = file.field<std::uint16_t>(TIFFTAG_ORIENTATION);
      orientation > ORIENTATION_TOPLEFT)
    header.facts.warnings.push_back(
        file.path() + " has the Orientation " + std::to_string(orientation) +
        ", so a viewer may show it turned or mirrored; x and y follow the pixels as they are stored");
  if (stack.is_alone && stack.planes() < static_cast<double>(pages))
    header.facts.warnings.push_back(file.path() + " has " + std::to_string(pages) +
                                    " pages, but describes only " + describe(stack.planes(), 15) +
                                    "; the others are left out");
}

/// Opens a stack whose planes follow the first without directories of their own. ImageJ saves every stack
/// beyond 4 GiB like this, and tifffile does so on request.
ImagePointer open_single_directory(const TiffFile &file, const TiffStack &stack,
                                   const ImageOptions &options) {
  const TiffPage page = file.page();
  if (!file.is_contiguous() || page.bits < 8 || page.in_planes ||
      (page.samples > 1 && stack.header.channels > 1))
    refuse(file.path(), "the stack is truncated: it has only the first of its pages");
  RawLayout layout;
  layout.header = whole_header(stack, page);
  layout.sample = page.sample;
  layout.sample.big_endian = TIFFIsBigEndian(file.handle()) != 0;
  layout.order = {Axis::x, Axis::y};
  if (page.samples > 1)
    layout.order.insert(layout.order.begin(), Axis::channel);
  std::copy_if(stack.order.begin(), stack.order.end(), std::back_inserter(layout.order),
               [&](Axis axis) { return axis != Axis::channel || page.samples == 1; });
  layout.file = file.path();
  layout.file_offset = TIFFGetStrileOffset(file.handle(), 0);
  layout.has_trailer = true;
  return open_raw_image(file.path(), layout, options);
}

/// `file` is at its first page.
ImagePointer open_stack(const TiffFile &file, const Directories &directories, TiffStack stack,
                        const ImageOptions &options) {
  note_unused(file, static_cast<std::int64_t>(directories.pages.size()), stack);
  if (directories.pages.size() == 1 && stack.runs.empty() && stack.planes() > 1)
    return open_single_directory(file, stack, options);

  PageFinder find(file.path(), stack, directories);
  std::optional<TiffFile> first;
  go_to(first, find(0));
  return std::make_shared<TiffImage>(file.path(), stack, first->page(), find, options);
}

} // namespace

ImagePointer open_tiff_image(const std::string &path, const ImageOptions &options) {
  const Directories directories(path);
  const auto pages = static_cast<std::int64_t>(directories.pages.size());
  const TiffFile file(path);
  try {
    return open_stack(file, directories, described_stack(file, pages, options), options);
  } catch (const ChoiceError &) {
    throw;
  } catch (const InputError &error) {
    // Programs that know nothing of OME copy its description to files of which it is no longer true.
    if (!is_ome(file) || options.channel || options.time_point || !options.dataset.empty())
      throw;
    TiffStack stack = plain_stack(pages);
    stack.header.facts.warnings.push_back(
        error.what() + ("; OME's description and its voxel size are not used, and the " +
                        std::to_string(pages) + " pages of this file are taken as layers"));
    return open_stack(file, directories, stack, options);
  }
}

} // namespace isochor::images
#else

namespace isochor::images {

ImagePointer open_tiff_image(const std::string &path, const ImageOptions & /*options*/) {
  refuse_without_library(path, "TIFF", "libtiff (libtiff-dev)");
}

} // namespace isochor::images
#endif
