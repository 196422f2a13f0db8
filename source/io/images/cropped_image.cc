#include "isochor/io/images/cropped_image.h"

#include "isochor/base/vectors.h"

#include <cassert>

namespace isochor::images {

CroppedImage::CroppedImage(std::shared_ptr<const VoxelImage> whole, const Box &box, const Point &spacing,
                           ImageFacts facts)
    : whole_(std::move(whole)), box_(box), spacing_(spacing), facts_(std::move(facts)) {
  assert(!box.empty() && box.intersection({{}, whole_->extents()}).size() == box.size());
  for (int j = 0; j < 3; ++j)
    facts_.origin += (box.lower[j] - (facts_.origin_is_corner ? 0 : 0.5)) * spacing[j] * facts_.axes[j];
  facts_.origin_is_corner = true;
}

std::vector<double> CroppedImage::read(const Box &box) const {
  assert(box.intersection({{}, extents()}).size() == box.size());
  return whole_->read({box.lower + box_.lower, box.upper + box_.lower});
}

} // namespace isochor::images
