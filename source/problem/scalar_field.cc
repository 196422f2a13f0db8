#include "isochor/problem/scalar_field.h"

#include <cmath>

namespace isochor {

ScalarField::ScalarField(double constant, Origin origin) : constant_(constant), origin_(std::move(origin)) {
  if (!std::isfinite(constant))
    throw InputError(origin_, "the value is not a finite number");
}

ScalarField::ScalarField(Function function, Origin origin)
    : function_(std::move(function)), origin_(std::move(origin)) {}

double ScalarField::evaluate(const Point &x) const {
  const double value = function_(x);
  if (!std::isfinite(value))
    throw InputError(origin_, "the value is not a finite number at " + describe(x, x[2] == 0 ? 2 : 3));
  return value;
}

} // namespace isochor
