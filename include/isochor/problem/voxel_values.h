#pragma once

#include "isochor/problem/problem.h"

namespace isochor {

/// Calls `visit(first cell, voxels)` for each row of `cells` along x, with the voxel of each cell of the row,
/// or zeros if the problem has no image. The voxels last only for the call.
void for_each_voxel_row(const Problem &problem, const Box &cells,
                        const std::function<void(const Index &, const Voxel *)> &visit);

/// The bytes that it holds while it reads `cells`.
double voxel_reading_bytes(const Problem &problem, const Box &cells);

/// Whether `material` selects the cell with its centre at `x` in this `voxel`.
inline bool fills(const Material &material, const Point &x, const Voxel &voxel) {
  // A value typed in decimal also matches the single-precision number nearest to it.
  const auto in_range = [value = voxel.value](const ValueRange &range) {
    return (value >= range.lower && value <= range.upper) || value == static_cast<float>(range.lower) ||
           value == static_cast<float>(range.upper);
  };
  const std::vector<ValueRange> &ranges = material.image_values;
  return (ranges.empty() || std::any_of(ranges.begin(), ranges.end(), in_range)) &&
         (!material.region || (*material.region)(x, voxel) != 0);
}

/// The last material that fills such a cell, or null.
inline const Material *material_at(const Problem &problem, const Point &x, const Voxel &voxel) {
  const auto chosen = std::find_if(problem.materials.rbegin(), problem.materials.rend(),
                                   [&](const Material &material) { return fills(material, x, voxel); });
  return chosen == problem.materials.rend() ? nullptr : &*chosen;
}

} // namespace isochor
