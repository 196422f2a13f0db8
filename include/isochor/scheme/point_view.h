#pragma once

#include "isochor/scheme/discrete_solution.h"
#include "isochor/scheme/output_fields.h"

namespace isochor {

/// This is what the formulas of for_each_field() ask for, at a point of a mesh.
struct PointView {
  PointValues values;
  int material_number = 0;

  int material() const { return material_number; }
  const Point &displacement() const { return values.displacement; }
  const Tensor &strain() const { return values.strain; }
  const Tensor &stress() const { return values.stress; }
  const Point &rotation() const { return values.rotation; }
  double energy_density() const { return values.energy_density; }
  double error() const { return values.error; }
};

/// Returns how many numbers a field has, if vectors have `width` components and tensors that many rows.
inline int component_count(OutputField field, int width) {
  const ValueKind shape = field_kind(field).shape;
  return shape == ValueKind::tensor                                ? width * width
         : shape == ValueKind::scalar || shape == ValueKind::label ? 1
                                                                   : width;
}

/// Writes those numbers to `out`, and returns their end.
inline double *put_field(OutputField field, const PointView &at, int width, double *out) {
  with_formula(field, [&](const auto &formula) {
    const auto value = formula(at);
    if constexpr (std::is_same_v<decltype(value), const double>)
      *out++ = value;
    else if constexpr (std::is_same_v<decltype(value), const Point>)
      out = std::copy_n(value.begin(), width, out);
    else
      for (int i = 0; i < width; ++i)
        out = std::copy_n(value[i].begin(), width, out);
  });
  return out;
}

} // namespace isochor
