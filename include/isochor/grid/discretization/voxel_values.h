#pragma once

#include "isochor/grid/mesh/field.h"
#include "isochor/problem/problem.h"

namespace isochor::grid {

/// Calls `visit(first cell, values)` for each row of `cells` along x, with the image's value in each cell of
/// the row, or zeros if the problem has no image.
void for_each_voxel_row(const Problem &problem, const Box &cells,
                        const std::function<void(const Index &, const double *)> &visit);

/// Whether `material` selects the cell with its centre at `x` and this `value` in the image.
inline bool fills(const Material &material, const Point &x, double value) {
  // A value typed in decimal also matches the single-precision number nearest to it.
  const auto in_range = [value](const ValueRange &range) {
    return (value >= range.lower && value <= range.upper) || value == static_cast<float>(range.lower) ||
           value == static_cast<float>(range.upper);
  };
  const std::vector<ValueRange> &ranges = material.image_values;
  return (ranges.empty() || std::any_of(ranges.begin(), ranges.end(), in_range)) &&
         (!material.region || (*material.region)(x, value) != 0);
}

/// The last material that fills such a cell, or null.
inline const Material *material_at(const Problem &problem, const Point &x, double value) {
  const auto chosen = std::find_if(problem.materials.rbegin(), problem.materials.rend(),
                                   [&](const Material &material) { return fills(material, x, value); });
  return chosen == problem.materials.rend() ? nullptr : &*chosen;
}

} // namespace isochor::grid
