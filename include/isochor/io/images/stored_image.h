#pragma once

#include "isochor/io/image_file.h"
#include "isochor/io/images/image_header.h"
#include "isochor/problem/voxel_image.h"

#include <memory>

namespace isochor::images {

/// This class does what all formats share: the checks of the header and of the values, the choice of a
/// channel and a time point, and the calibration.
class StoredImage : public VoxelImage {
public:
  static constexpr std::int64_t max_extent = std::int64_t{1} << 20;
  static constexpr std::int64_t max_voxels = std::int64_t{1} << 40;
  static constexpr std::int64_t max_volumes = std::int64_t{1} << 20; ///< channels times time points

  Index extents() const final { return extents_; }
  Point spacing() const final { return spacing_; }
  ImageFacts facts() const final { return header_.facts; }
  std::vector<double> read(const Box &box) const final;

  const ImageHeader &header() const { return header_; }

  /// Notes why this image of one layer may be a slice of a larger one.
  void suspect_slice(std::string reason) { header_.facts.slice_doubt = std::move(reason); }

  void warn(std::string warning) { header_.facts.warnings.push_back(std::move(warning)); }

protected:
  /// Throws InputError unless the header is within the limits and `options` choose one of its volumes. The
  /// choice of a dataset is left to the formats that have them.
  StoredImage(std::string path, ImageHeader header, const ImageOptions &options);

  const std::string &path() const { return path_; }
  int channel() const { return channel_; }
  int time_point() const { return time_point_; }

  /// Fills `values` with the stored numbers, x fastest, for a `box` that is inside the image and not empty.
  virtual void read_values(const Box &box, double *values) const = 0;

private:
  void check_extents();
  void check_widths();
  void fill_in_widths();
  void check_axes();
  void choose_calibration(ImageValues values);

  std::string path_;
  ImageHeader header_; ///< It keeps its calibration only if that is to be applied.
  Index extents_{};
  Point spacing_{};
  int channel_ = 0;
  int time_point_ = 0;
};

using ImagePointer = std::shared_ptr<StoredImage>;

/// Throws InputError if `options` name a dataset. It is for files that hold only one.
void require_no_dataset(const std::string &path, const ImageOptions &options);

} // namespace isochor::images
