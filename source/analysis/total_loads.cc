#include "isochor/analysis/boundary_loads.h"

#include "isochor/problem/added_loads.h"

#include <Eigen/Eigenvalues>

namespace isochor {
namespace {

/// Returns the traction that gives the Force and Moment of `condition`. It has the form of a rigid motion of
/// the faces, in the components that are free.
RigidMotion even_traction(const BoundaryCondition &condition, const std::vector<SurfacePoint> &points,
                          int dim, const Communicator &comm) {
  double area = 0;
  Point centroid{};
  for (const SurfacePoint &point : points) {
    area += point.area;
    centroid += point.area * point.x;
  }
  area = comm.sum(area);
  comm.sum({&centroid});
  if (area == 0)
    throw InputError(condition.origin,
                     "no face is left for its Force or Moment, since later conditions replace it, "
                     "or its faces lie on the axis or on floating islands");
  centroid = 1 / area * centroid;
  const Point force = condition.force.value_or(Point{});
  if (!condition.moment)
    return {1 / area * force, {}};

  Tensor inertia{};
  for (const SurfacePoint &point : points)
    for (int i = 0; i < dim; ++i)
      if (const Point lever = cross(point.x - centroid, unit_vector(i)); !condition.displacement[i])
        add_outer(inertia, point.area * lever, lever);
  comm.sum({&inertia[0], &inertia[1], &inertia[2]});
  const Point moment = *condition.moment + cross(condition.moment_centre - centroid, force);
  Eigen::Matrix3d matrix;
  for (int i = 0; i < 3; ++i)
    matrix.col(i) = Eigen::Vector3d(inertia[i].data());
  const Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> solver(matrix);
  constexpr double rounding = 1e-10;
  const double extent = std::pow(area, 1.0 / (dim - 1));
  Point slope{};
  for (int k = 0; k < 3; ++k) {
    const Point axis{solver.eigenvectors()(0, k), solver.eigenvectors()(1, k), solver.eigenvectors()(2, k)};
    if (solver.eigenvalues()[k] > rounding * area * extent * extent)
      slope += dot(axis, moment) / solver.eigenvalues()[k] * axis;
    else if (std::abs(dot(axis, moment)) > std::sqrt(rounding) * (norm(moment) + extent * norm(force)))
      throw InputError(condition.origin,
                       "its faces cannot carry the Moment about " + describe(axis, 3) +
                           ": Displacement prescribes the components that would, or the faces are "
                           "only one cell wide");
  }
  return {1 / area * force - cross(slope, centroid), slope};
}

} // namespace

Problem with_totals_spread(Problem problem, const DiscreteBody &body) {
  for (int c = 0; c < static_cast<int>(problem.boundary_conditions.size()); ++c) {
    BoundaryCondition &condition = problem.boundary_conditions[c];
    if (condition.rigid || (!condition.force && !condition.moment))
      continue;
    std::vector<SurfacePoint> points;
    for (int k = c; k < static_cast<int>(problem.boundary_conditions.size()); ++k)
      if (const std::vector<int> terms = terms_of(problem, k);
          std::count(terms.begin(), terms.end(), c) > 0) {
        const std::vector<SurfacePoint> more = body.surface(k);
        points.insert(points.end(), more.begin(), more.end());
      }
    const RigidMotion traction = even_traction(condition, points, problem.dim, body.comm());
    for (int i = 0; i < problem.dim; ++i)
      if (!condition.displacement[i])
        condition.traction[i] = ScalarField([traction, i, given = condition.traction[i]](
                                                const Point &x) { return given(x) + traction.at(x)[i]; },
                                            condition.origin);
  }
  sum_overlapping_loads(problem);
  return problem;
}

} // namespace isochor
