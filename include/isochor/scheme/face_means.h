#pragma once

#include "isochor/problem/problem.h"
#include "isochor/scheme/cell_geometry.h"

namespace isochor {

/// What a boundary condition prescribes on a face at order 1, which is the mean of each of its fields.
struct FaceMeans {
  Point displacement{};
  Point traction{}; ///< zero in the components that have a Displacement
  double normal_displacement = 0;
  double pressure = 0;
  double outflow = 0; ///< the integral of u · n over the components that have a Displacement
};

FaceMeans face_means(const BoundaryCondition &condition, const std::vector<FacePoint> &points, int dim);

/// Whether all its fields are constant, so that one point will do for the means.
bool is_uniform(const BoundaryCondition &condition);

} // namespace isochor
