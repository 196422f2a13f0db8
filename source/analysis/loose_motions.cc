// This file finds the rigid motions that the supports and the plates leave to the whole body.

#include "isochor/analysis/boundary_loads.h"

namespace isochor {
namespace {

/// A motion that goes against a surface by a slope of less than three degrees is probably meant to slide
/// along it.
constexpr double weak_slip = 3e-3;

} // namespace

/// Each face counts with points around its centre, so that a single one holds rotations too.
std::vector<RigidMotion> loose_motions(const Problem &problem, const DiscreteBody &body, double slip) {
  std::vector<RigidMotion> motions = rigid_motions(problem);
  for (int c = 0; c < static_cast<int>(problem.boundary_conditions.size()); ++c) {
    const BoundaryCondition &condition = problem.boundary_conditions[c];
    Restraint restraint(box_centre(problem));
    double area = 0;
    for (const SurfacePoint &point : body.surface(c))
      for (int k = 0; k < 2 * problem.dim; ++k) {
        const double step =
            problem.order > 1 ? 0 : std::pow(point.area, 1.0 / (problem.dim - 1)) / (k % 2 == 0 ? 4 : -4);
        const Point x = point.x + step * (unit_vector(k / 2) - point.normal[k / 2] * point.normal);
        area += point.area;
        if (condition.rigid)
          restraint.touch(x, point.area);
        else
          restraint.add(condition, {c, x, point.normal, point.area}, problem.dim);
      }
    for (int k = 0; k < 6 && condition.rigid; ++k)
      if ((*condition.rigid)[k] && k < 3)
        restraint.hold(condition.moment_centre, unit_vector(k), area);
      else if ((*condition.rigid)[k])
        restraint.hold_rotation(unit_vector(k - 3));
    restraint.sum_over_ranks(body.comm());
    if (condition.rigid && body.comm().sum(area) == 0)
      throw InputError(condition.origin,
                       "no face is left for this rigid boundary, since later conditions replace it, "
                       "or its faces lie on the axis or on floating islands");
    motions = restraint.free_among(motions, slip);
  }
  return motions;
}

/// The faces of coarse elements follow a circle so loosely that they hold a rotation about it a little.
void warn_of_weak_supports(const Run &run, const Problem &problem) {
  if (!problem.mesh ||
      std::none_of(problem.boundary_conditions.begin(), problem.boundary_conditions.end(),
                   [](const BoundaryCondition &one) { return one.normal_displacement || one.spring; }))
    return;
  if (const std::vector<RigidMotion> weak = loose_motions(problem, run.body(), weak_slip);
      weak.size() > loose_motions(problem, run.body()).size())
    run.log().warn("the body is all but free to move: its frictionless supports stop " + describe(weak) +
                   " only by slopes of less than 3 degrees. If those faces stand for a round pin or seat, "
                   "that motion is "
                   "free, and this result is wrong. Prescribe a Displacement that holds it");
}

/// The resistance counts if it is a share of the forces on the other boundaries, and more than the rounding
/// of the faces.
void warn_of_sticking(const Run &run, const Problem &problem) {
  constexpr double largest_share = 0.05;
  constexpr double least_strain = 1e-4;
  const RunResult &result = run.result();
  const double least = least_strain * run.body().materials().smallest_mu * result.largest_displacement.value *
                       std::pow(box_diameter(problem), problem.dim - 2);
  for (std::size_t c = 0; c < result.boundaries.size() && problem.mesh && !problem.axisymmetric; ++c) {
    const BoundaryCondition &condition = problem.boundary_conditions[c];
    if (!condition.terms.empty() ||
        !(condition.normal_displacement || (condition.spring && (*condition.spring)[1] == 0)))
      continue;
    const std::vector<SurfacePoint> points = run.body().surface(static_cast<int>(c));
    Restraint restraint(box_centre(problem));
    for (const SurfacePoint &point : points)
      restraint.add(condition, point, problem.dim);
    restraint.sum_over_ranks(run.comm());
    double others = 0;
    for (std::size_t k = 0; k < result.boundaries.size(); ++k)
      others = std::max(others, k == c ? norm(result.boundaries[k].force) : result.boundaries[k].force_size);
    for (const RigidMotion &motion : restraint.free_among(rigid_motions(problem), weak_slip)) {
      std::vector<double> sums(2);
      for (const SurfacePoint &point : points) {
        sums[0] += point.area;
        sums[1] += point.area * norm(motion.at(point.x));
      }
      run.comm().sum(sums);
      const BoundaryResult &own = result.boundaries[c];
      const double work =
          dot(own.force, motion.at(condition.moment_centre)) + dot(own.moment, motion.rotation);
      if (const double force = std::abs(work) * sums[0] / sums[1];
          force > std::max(largest_share * others, least))
        run.log().warn(
            describe(condition.origin, "this resists the " + describe(std::vector{motion}) +
                                           ", since its faces are not quite round. If it should slide "
                                           "freely, mesh it with smaller elements of second order"));
    }
  }
}

} // namespace isochor
