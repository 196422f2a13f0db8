#include "isochor/io/images/stored_image.h"

#include <cmath>

namespace isochor::images {

void refuse(const std::string &path, const std::string &cause) {
  throw InputError({path, 0, {}}, cause);
}

std::string ImageShape::describe_extents() const {
  return std::to_string(extents[0]) + " x " + std::to_string(extents[1]) + " x " + std::to_string(extents[2]);
}

StoredImage::StoredImage(std::string path, const ImageShape &shape)
    : path_(std::move(path)), spacing_(shape.spacing) {
  const std::string size = "the image has " + shape.describe_extents() + " voxels; ";
  for (int j = 0; j < 3; ++j) {
    if (shape.extents[j] < 1)
      refuse(path_, size + "each count must be positive");
    if (shape.extents[j] > max_extent)
      refuse(path_, size + "the limit is " + std::to_string(max_extent) + " per direction");
    if (!std::isnormal(spacing_[j]) || spacing_[j] < 0)
      refuse(path_, "the voxel spacing " + describe(spacing_, 3) + " must be positive and finite");
    extents_[j] = static_cast<int>(shape.extents[j]);
  }
  if (shape.extents[0] * shape.extents[1] * shape.extents[2] > max_voxels)
    refuse(path_, size + "the limit is 2^40 in all");
}

std::vector<double> StoredImage::read(const Box &box) const {
  if (box.empty())
    return {};
  if (box.intersection({{}, extents_}).size() != box.size())
    throw std::out_of_range("the box to read reaches beyond the image " + path_);

  std::vector<double> values(box.size());
  read_values(box, values.data());

  const double *value = values.data();
  for_each_index(box, [&](const Index &i) {
    if (!std::isfinite(*value))
      refuse(path_, "voxel (" + std::to_string(i[0]) + ", " + std::to_string(i[1]) + ", " +
                        std::to_string(i[2]) + ") is " + (std::isnan(*value) ? "NaN" : "infinite") +
                        "; give such voxels a value of their own");
    ++value;
  });
  return values;
}

} // namespace isochor::images
