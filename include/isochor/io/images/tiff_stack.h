#pragma once

#include "isochor/io/image_file.h"
#include "isochor/io/images/raw_image.h"
#include "isochor/io/images/tiff_file.h"

#include <map>

// TIFF itself knows only pages. Programs say how those form a volume in the description of the first page,
// each in a language of its own.
namespace isochor::images {

/// A PageRun is a series of pages that follow each other in a file, and hold planes that follow each other.
struct PageRun {
  std::string file;
  std::int64_t first_page = 0;
  std::int64_t count = 0;
};

/// A TiffStack says how the planes of a TIFF file form volumes. A plane is one layer of one channel at one
/// time.
struct TiffStack {
  /// The channels in this header are those that have pages of their own. The extents in x and y are left to
  /// the pages.
  ImageHeader header;

  /// This is the order of the planes, from the fastest index to the slowest.
  std::vector<Axis> order{Axis::channel, Axis::z, Axis::time};

  /// The runs are keyed by their first plane. If there are none, the planes are the pages of the file that
  /// are no thumbnails.
  std::map<std::int64_t, PageRun> runs;

  bool is_alone = true; ///< whether the file describes no other stack

  /// This says whether the channels are known to be no layers. tifffile calls the first of three axes
  /// channels.
  bool has_true_channels = false;

  /// Takes the frames in time, or else the channels, as the layers of a stack that has none, with a warning.
  /// An axis along which `options` choose stays what it is.
  void find_layers(const std::string &path, const ImageOptions &options);

  /// Returns how many planes there are. It is a real number, since the counts may not have been checked yet.
  double planes() const { return 1.0 * header.extents[2] * header.channels * header.time_points; }

  /// Returns the number of a plane. The counts in the header must be within the limits of StoredImage.
  std::int64_t plane(std::int64_t layer, std::int64_t channel, std::int64_t time) const;
};

/// Returns the order that the letters Z, C and T in `letters` give, from the fastest to the slowest. Those
/// that are missing come last.
std::vector<Axis> plane_order(std::string_view letters);

/// Returns whether the description of this page claims to be OME's XML.
bool is_ome(const TiffFile &file);

/// @name Descriptions
/// Each takes a `file` at its first page, and returns nothing unless the description is in its language.
/// `pages` does not count thumbnails.
/// @{
std::optional<TiffStack> imagej_stack(const TiffFile &file, std::int64_t pages, const ImageOptions &options);
std::optional<TiffStack> ome_stack(const TiffFile &file, std::int64_t pages, const ImageOptions &options);
std::optional<TiffStack> tifffile_stack(const TiffFile &file, std::int64_t pages,
                                        const ImageOptions &options);
/// @}

} // namespace isochor::images
