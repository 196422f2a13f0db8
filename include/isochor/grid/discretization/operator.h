#pragma once

#include "isochor/grid/mesh/field.h"

namespace isochor::grid {

/// A symmetric matrix on fields of one layout. Products read the owned values of `x`, refresh its ghosts, and
/// write only owned values.
class Operator {
public:
  virtual ~Operator() = default;

  /// y = A x
  virtual void apply(Field &x, Field &y) const = 0;

  /// r = b - A x, where `r` may be `b`
  virtual void residual(const Field &b, Field &x, Field &r) const = 0;
};

} // namespace isochor::grid
