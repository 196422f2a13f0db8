#include "isochor/postprocess/integrals.h"

namespace isochor {
namespace {

void sum_over_ranks(const Communicator &comm, double &weight, std::initializer_list<Point *> vectors) {
  std::vector<double> values{weight};
  for (const Point *vector : vectors)
    values.insert(values.end(), vector->begin(), vector->end());
  comm.sum(values);
  weight = values[0];
  auto next = values.begin() + 1;
  for (Point *vector : vectors)
    for (double &entry : *vector)
      entry = *next++;
}

/// The integral of σn over a face.
Point face_force(Recovery &recovery, const BoundaryFace &face) {
  const Mesh &mesh = recovery.regions().mesh();
  const int j = face.direction();
  const int subfaces = 1 << (mesh.dim() - 1);
  Point force{};
  RegionState state;
  for (int f = 0; f < subfaces; ++f) {
    const int corner = subcell_below(f, j) | (face.outward() > 0 ? 1 << j : 0);
    recovery.evaluate(face.cell + corner_offset(corner), state);
    for (int i = 0; i < mesh.dim(); ++i)
      force[i] += face.outward() * face.area(mesh) / subfaces * state.traction[j][subfaces - 1 - f][i];
  }
  return force;
}

} // namespace

void integrate_volume(const Solution &solution, const Problem &problem, RunResult &result) {
  const Mesh &mesh = solution.mesh();
  std::vector<MaterialResult> integrals(problem.materials.size());
  for_each_index(mesh.owned(), [&](const Index &cell) {
    if (!solution.body().is_solid(cell))
      return;
    MaterialResult &integral = integrals[solution.body().at(cell).material];
    const double volume = mesh.volume(cell);
    integral.volume += volume;
    add_scaled(integral.mean_stress, volume, solution.stress(cell));
    add_scaled(integral.mean_strain, volume, solution.strain(cell));
  });

  double solid_volume = 0;
  for (MaterialResult &integral : integrals) {
    auto &[s0, s1, s2] = integral.mean_stress;
    auto &[e0, e1, e2] = integral.mean_strain;
    sum_over_ranks(mesh.comm(), integral.volume, {&s0, &s1, &s2, &e0, &e1, &e2});
    solid_volume += integral.volume;
  }

  result.materials.clear();
  result.strain_energy = 0;
  result.mean_stress = result.mean_strain = {};
  for (std::size_t m = 0; m < integrals.size(); ++m) {
    if (problem.materials[m].is_void())
      continue;
    const MaterialResult &integral = integrals[m];
    MaterialResult &mean = result.materials.emplace_back(
        MaterialResult{problem.materials[m].name, integral.volume, solution.strain_energies()[m], {}, {}});
    if (mean.volume > 0) {
      add_scaled(mean.mean_stress, 1 / mean.volume, integral.mean_stress);
      add_scaled(mean.mean_strain, 1 / mean.volume, integral.mean_strain);
    }
    result.strain_energy += mean.strain_energy;
    add_scaled(result.mean_stress, 1 / (mesh.length(0) * mesh.length(1) * mesh.length(2)),
               integral.mean_stress);
    add_scaled(result.mean_strain, 1 / solid_volume, integral.mean_strain);
  }
}

std::vector<BoundaryResult> integrate_boundaries(const Solution &solution, const Problem &problem) {
  const Mesh &mesh = solution.mesh();
  std::vector<BoundaryResult> results(problem.boundary_conditions.size());
  Recovery recovery = solution.recovery();
  for (const BoundaryFace &face : solution.body().faces()) {
    if (!mesh.owned().contains(face.cell))
      continue;
    const BoundaryCondition &condition = problem.boundary_conditions[face.condition];
    const Point x = face.centre(mesh);
    const Point &pivot = condition.moment_centre;
    const Point force = face_force(recovery, face);
    const Point moment = cross({x[0] - pivot[0], x[1] - pivot[1], x[2] - pivot[2]}, force);
    const Point u = solution.extrapolate(face.cell, x);

    BoundaryResult &result = results[face.condition];
    result.area += face.area(mesh);
    for (int i = 0; i < 3; ++i) {
      result.force[i] += force[i];
      result.moment[i] += moment[i];
      result.mean_displacement[i] +=
          face.area(mesh) * (condition.displacement[i] ? solution.load().face_data(face.outside())[i] : u[i]);
    }
  }

  for (std::size_t c = 0; c < results.size(); ++c) {
    BoundaryResult &result = results[c];
    result.name = problem.boundary_conditions[c].name;
    sum_over_ranks(mesh.comm(), result.area, {&result.force, &result.moment, &result.mean_displacement});
    for (double &entry : result.mean_displacement)
      entry = result.area > 0 ? entry / result.area : 0;
  }
  return results;
}

} // namespace isochor
