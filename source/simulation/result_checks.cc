#include "isochor/simulation/result_checks.h"

namespace isochor {

bool is_energy_of_noise(double energy, const Discretization &discretization, const Problem &problem,
                        const SolveScales &scales) {
  // The strains that the tolerance leaves in soft material, and rounding in stiff, relative to that of a
  // deformation by the size of the displacement.
  constexpr double soft_strain = 3e-5;
  constexpr double stiff_strain = 1e-7;
  const MaterialRange &range = discretization.materials();
  const double strain = scales.largest_displacement / box_diameter(problem);
  return !discretization.has_force() &&
         energy <= strain * strain * box_volume(problem) *
                       std::max(soft_strain * soft_strain * range.smallest_mu,
                                stiff_strain * stiff_strain * range.largest_mu);
}

/// A condition on the axis of a body of revolution has no area either.
void warn_of_replaced_conditions(const Problem &problem, const std::vector<BoundaryResult> &boundaries,
                                 Log &log) {
  for (std::size_t c = 0; c < problem.boundary_conditions.size(); ++c)
    if (const BoundaryCondition &condition = problem.boundary_conditions[c];
        boundaries.at(c).area == 0 && !(problem.axisymmetric && (condition.sides[0] || condition.parts)))
      log.warn(
          describe(condition.origin,
                   "this has no effect, since later conditions replace it on all its faces, or those lie on "
                   "floating islands. To apply two conditions to one face, write both in one subsection"));
}

} // namespace isochor
