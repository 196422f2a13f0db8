#pragma once

#include "isochor/problem/scalar_field.h"

namespace isochor {

/// A real function of position and of the value of the voxel there, which knows where it was defined.
class VoxelField {
public:
  using Function = std::function<double(const Point &, double value)>;

  /// The constant zero.
  VoxelField() = default;

  /// A field that does not depend on the voxel. The conversion is implicit, since it loses nothing.
  VoxelField(ScalarField field) : field_(std::move(field)) {}

  /// A field that depends on the voxel's value, and on the position too if `uses_position` says so.
  VoxelField(Function function, bool uses_position, Origin origin = {});

  /// Throws InputError where the result is not finite.
  double operator()(const Point &x, double value = 0) const {
    return function_ ? evaluate(x, value) : field_(x);
  }

  bool uses_position() const { return function_ ? function_uses_position_ : !field_.is_constant(); }
  bool uses_value() const { return static_cast<bool>(function_); }
  bool is_constant() const { return !uses_position() && !uses_value(); }
  bool is_zero() const { return !function_ && field_.is_zero(); }
  const Origin &origin() const { return field_.origin(); }

private:
  double evaluate(const Point &x, double value) const;

  ScalarField field_; ///< It holds only the origin if there is a `function_`.
  Function function_;
  bool function_uses_position_ = false;
};

} // namespace isochor
