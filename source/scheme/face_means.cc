#include "isochor/scheme/face_means.h"

namespace isochor {

FaceMeans face_means(const BoundaryCondition &condition, const std::vector<FacePoint> &points, int dim) {
  Point flux{}; // the integral of the last field times the normal
  const auto mean = [&](const ScalarField &field) {
    double sum = 0;
    flux = {};
    for (const auto &[x, area, weight] : points) {
      const double value = field(x);
      sum += weight * value;
      flux += value * area;
    }
    return field.is_constant() ? field({}) : sum;
  };

  FaceMeans means;
  means.pressure = mean(condition.pressure);
  if (condition.normal_displacement)
    means.normal_displacement = mean(*condition.normal_displacement);
  for (int i = 0; i < dim; ++i)
    if (const std::optional<ScalarField> &displacement = condition.displacement[i]) {
      means.displacement[i] = mean(*displacement);
      means.outflow += flux[i];
    } else {
      means.traction[i] = mean(condition.traction[i]);
    }
  return means;
}

bool is_uniform(const BoundaryCondition &condition) {
  const auto is_constant = [](const std::optional<ScalarField> &field) {
    return !field || field->is_constant();
  };
  return condition.pressure.is_constant() && is_constant(condition.normal_displacement) &&
         std::all_of(condition.displacement.begin(), condition.displacement.end(), is_constant) &&
         std::all_of(condition.traction.begin(), condition.traction.end(),
                     std::mem_fn(&ScalarField::is_constant));
}

} // namespace isochor
