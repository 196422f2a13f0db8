#include "isochor/problem/voxel_image.h"

#include "isochor/problem/image_facts.h"

namespace isochor {

ImageFacts VoxelImage::facts() const {
  return {};
}

} // namespace isochor
