#include "isochor/problem/voxel_field.h"

#include <cassert>
#include <cmath>

namespace isochor {

VoxelField::VoxelField(Function function, bool uses_position, Origin origin)
    : field_(0.0, std::move(origin)), function_(std::move(function)), function_uses_position_(uses_position) {
  assert(function_);
}

double VoxelField::evaluate(const Point &x, double value) const {
  const double result = function_(x, value);
  if (!std::isfinite(result))
    throw InputError(origin(), "the result is not a finite number for the image value " + describe(value, 9) +
                                   (function_uses_position_ ? " at " + describe(x, x[2] == 0 ? 2 : 3) : ""));
  return result;
}

} // namespace isochor
