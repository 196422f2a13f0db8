#pragma once

#include "isochor/base/error.h"
#include "isochor/base/geometry.h"

#include <functional>

namespace isochor {

/// A real function of position that knows where it was defined.
class ScalarField {
public:
  using Function = std::function<double(const Point &)>;

  ScalarField() = default;
  explicit ScalarField(double constant, Origin origin = {});
  explicit ScalarField(Function function, Origin origin = {});

  /// Throws InputError where the value is not finite.
  double operator()(const Point &x) const { return function_ ? evaluate(x) : constant_; }

  bool is_constant() const { return !function_; }
  bool is_zero() const { return !function_ && constant_ == 0; }
  const Origin &origin() const { return origin_; }

private:
  double evaluate(const Point &x) const;

  double constant_ = 0;
  Function function_;
  Origin origin_;
};

using VectorField = std::array<ScalarField, 3>;

} // namespace isochor
