#include "isochor/base/quadrature.h"

#include <deal.II/base/quadrature_lib.h>

namespace isochor {

GaussRule::GaussRule(int n_points) {
  const dealii::QGauss<1> rule(n_points);
  weights = rule.get_weights();
  for (const dealii::Point<1> &point : rule.get_points())
    points.push_back(point[0]);
}

} // namespace isochor
