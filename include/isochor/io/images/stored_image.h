#pragma once

#include "isochor/base/error.h"
#include "isochor/problem/voxel_image.h"

#include <cstdint>
#include <string>

namespace isochor::images {

/// Throws the InputError "path: cause".
[[noreturn]] void refuse(const std::string &path, const std::string &cause);

/// The size of an image and of its voxels, as a header states them.
struct ImageShape {
  std::array<std::int64_t, 3> extents{1, 1, 1};
  Point spacing{1, 1, 1};

  /// "nx x ny x nz".
  std::string describe_extents() const;
};

/// What all formats share: the checks of the shape and of the values.
class StoredImage : public VoxelImage {
public:
  static constexpr std::int64_t max_extent = std::int64_t{1} << 20;
  static constexpr std::int64_t max_voxels = std::int64_t{1} << 40;

  Index extents() const final { return extents_; }
  Point spacing() const final { return spacing_; }
  std::vector<double> read(const Box &box) const final;

protected:
  /// Throws InputError unless the shape is positive and within the limits.
  StoredImage(std::string path, const ImageShape &shape);

  const std::string &path() const { return path_; }

  /// Fills `values`, x fastest, for a `box` that is inside the image and not empty.
  virtual void read_values(const Box &box, double *values) const = 0;

private:
  std::string path_;
  Index extents_{};
  Point spacing_{};
};

} // namespace isochor::images
