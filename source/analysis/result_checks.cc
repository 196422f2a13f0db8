#include "isochor/analysis/run.h"

namespace isochor {
namespace {

/// A load rests on a part one cell thick if its springs take more than this share of the energy.
constexpr double largest_spring_share = 0.01;

/// Distorted cells may take this share of the energy under pressure without a warning.
constexpr double largest_distortion_share = 0.03;

/// Parts one cell thick may take this share without a warning.
constexpr double largest_thin_share = 0.05;

/// A larger estimated error of the stress gets a warning.
constexpr double largest_estimated_error = 0.15;

/// At order 2, which is chosen for its accuracy, Regions that cut cells get a warning from this error on.
constexpr double largest_region_error = 0.01;

std::string coarse_mesh_warning(const Case &input, double error) {
  const bool has_second_order = input.homogenization != Homogenization::periodic;
  return "the mesh is too coarse: it causes an estimated error of " + describe(100 * error, 2) +
         "% in the stress. " +
         (input.problem.order > 1 ? "Set Mesh/Accuracy, such as 0.03, to refine it where that is needed"
          : has_second_order
              ? "Set Discretization/Order = 2, which is more accurate and does not lock on flat cells, "
                "or use more cells"
              : "Use more cells");
}

} // namespace

bool is_energy_of_noise(const Run &run, const Problem &problem, double energy) {
  // These are the strains that the tolerance leaves in soft material, and rounding in stiff, relative to that
  // of a deformation by the size of the displacement.
  constexpr double soft_strain = 3e-5;
  constexpr double stiff_strain = 1e-7;
  const MaterialRange &range = run.body().materials();
  const double strain = run.result().solver.scales.largest_displacement / box_diameter(problem);
  return !run.discretization().has_force() &&
         energy <= strain * strain * box_volume(problem) *
                       std::max(soft_strain * soft_strain * range.smallest_mu,
                                stiff_strain * stiff_strain * range.largest_mu);
}

/// A condition on the axis of a body of revolution has no area either.
void warn_of_replaced_conditions(const Run &run) {
  const Problem &problem = run.input().problem;
  for (std::size_t c = 0; c < problem.boundary_conditions.size(); ++c)
    if (const BoundaryCondition &condition = problem.boundary_conditions[c];
        run.result().boundaries.at(c).area == 0 && condition.terms.empty() &&
        !(problem.axisymmetric && (condition.sides[0] || condition.parts)))
      run.log().warn(
          describe(condition.origin,
                   "this has no effect, since later conditions replace it on all its faces, or those lie on "
                   "floating islands. To apply two conditions to one face, write both in one subsection, or "
                   "set Add = true"));
}

void warn_of_empty_sections(const Run &run) {
  for (std::size_t s = 0; s < run.result().sections.size(); ++s)
    if (run.result().sections[s].area == 0)
      run.log().warn(
          describe(run.input().output.sections[s].origin, "none of its faces has material on both sides"));
}

void warn_of_staircases(const Run &run, const Problem &problem) {
  for (int c = 0; c < static_cast<int>(problem.boundary_conditions.size()); ++c) {
    const BoundaryCondition &condition = problem.boundary_conditions[c];
    const bool has_traction = !std::all_of(condition.traction.begin(), condition.traction.end(),
                                           std::mem_fn(&ScalarField::is_zero));
    if (problem.mesh || !condition.walls_of ||
        !(has_traction || condition.spring || condition.normal_displacement))
      continue;
    Point faces_along{};
    for (const SurfacePoint &point : run.body().surface(c))
      for (int j = 0; j < problem.dim; ++j)
        faces_along[j] += std::round(std::abs(point.normal[j]));
    run.comm().sum({&faces_along});
    if (std::count_if(faces_along.begin(), faces_along.end(), [](double count) { return count > 0; }) > 1)
      run.log().warn(
          describe(condition.origin,
                   "these walls look along more than one axis, and a Traction, a Spring or a Normal "
                   "displacement acts on each face of a cell. "
                   "If they are the staircase of a slanted or curved surface, its area is too large and "
                   "a support without friction "
                   "sticks, however fine the cells are. A Force or a Pressure has no such error"));
  }
}

void check_energies(const Run &run, const LoadCase &load_case, const Energies &energies) {
  const Problem &problem = load_case.problem;
  const double total = energies.total();
  if (run.discretization().has_force() && energies.springs > largest_spring_share * total) {
    const ThinCells thin = run.body().thin_cells();
    throw InputError(problem.mesh_origin,
                     "a load rests on a part or a neck one cell thick" +
                         (thin.count > 0 ? ", such as that at " + describe(thin.first, problem.dim) : "") +
                         ", which has no bending stiffness in this scheme; use more " +
                         (problem.mesh ? "Mesh/Refinements" : "cells, or Image/Subdivision = 2") +
                         ", so that it is two cells thick");
  }
  if (problem.mesh && energies.distortion > largest_distortion_share * total)
    run.log().warn(
        (load_case.name.empty() ? "" : "load case " + load_case.name + ": ") +
        "distorted cells give way under pressure, and about " +
        describe(100 * energies.distortion / total, 2) +
        "% of the strain energy stems from that, so a body that can hardly bulge comes out too soft. More "
        "Mesh/Refinements cure it");
}

bool warn_of_thin_parts(const Run &run, const Problem &problem, const Energies &energies) {
  const double total = energies.total();
  if (!(energies.thin > largest_thin_share * total))
    return false;
  run.log().warn(
      "parts one cell thick hold " + describe(100 * energies.thin / total, 2) +
      "% of the strain energy, so much of the load passes through them, and the body comes out too soft. "
      "Compare with " +
      (problem.image ? "Image/Subdivision = 2" : "twice the cells"));
  return true;
}

void warn_of_coarse_mesh(const Run &run) {
  const RunResult &result = run.result();
  const std::optional<double> &accuracy = run.input().refinement.accuracy;
  if (!result.solver.converged)
    return;
  if (result.region_error >
      accuracy.value_or(result.order == 1 ? largest_estimated_error : largest_region_error))
    run.log().warn("the mesh is too coarse: the border of a material's Region cuts through cells, each of "
                   "which has the material at its centre. "
                   "Forces may be off by about " +
                   describe(100 * result.region_error, 2) +
                   "% for that. Let the cells follow the border, or use smaller ones");
  if (result.estimated_error > std::max(largest_estimated_error, result.region_error) && !accuracy)
    run.log().warn(coarse_mesh_warning(run.input(), *result.estimated_error));
}

} // namespace isochor
