#pragma once

#include "isochor/base/geometry.h"

#include <vector>

namespace isochor {

struct ImageFacts;

/// A stored image, of which each rank reads only the part that it needs.
class VoxelImage {
public:
  virtual ~VoxelImage() = default;

  /// Voxels along x, y and z. A plane image has one layer.
  virtual Index extents() const = 0;

  /// The widths of a voxel; 1 where the file gives none.
  virtual Point spacing() const = 0;

  /// The unit, the position and whatever else the file says about the image.
  virtual ImageFacts facts() const;

  /// The values of the voxels in `box`, x fastest. Throws InputError if the data is damaged. Slabs are
  /// cheapest in the order of increasing z. One thread at a time may read.
  virtual std::vector<double> read(const Box &box) const = 0;
};

} // namespace isochor
