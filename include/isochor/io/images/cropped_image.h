#pragma once

#include "isochor/problem/image_facts.h"
#include "isochor/problem/voxel_image.h"

#include <memory>

namespace isochor::images {

/// A box of another image, with widths that may be the user's. Its voxel (0, 0, 0) is the first of the box,
/// and the origin in its facts is the lower corner of that voxel.
class CroppedImage final : public VoxelImage {
public:
  /// `facts` are those of the whole image. `box` must lie within it and not be empty.
  CroppedImage(std::shared_ptr<const VoxelImage> whole, const Box &box, const Point &spacing,
               ImageFacts facts);

  Index extents() const override { return box_.upper - box_.lower; }
  Point spacing() const override { return spacing_; }
  ImageFacts facts() const override { return facts_; }
  std::vector<double> read(const Box &box) const override;

private:
  std::shared_ptr<const VoxelImage> whole_;
  Box box_;
  Point spacing_;
  ImageFacts facts_;
};

} // namespace isochor::images
