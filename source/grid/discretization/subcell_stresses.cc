#include "isochor/grid/discretization/subcell_stresses.h"

#include "isochor/grid/discretization/recovery.h"

#include <utility>

namespace isochor::grid {
namespace {

double largest_entry(const Point &vector) {
  return std::max({std::abs(vector[0]), std::abs(vector[1]), std::abs(vector[2])});
}

} // namespace

Magnitude magnitude_of(const Communicator &comm, const StressSums &sums) {
  return {comm.max(sums.largest), std::sqrt(comm.sum(sums.squares))};
}

Magnitude recovered_stress_magnitude(const RegionTable &regions, const Load &load,
                                     const CellVectors &displacement) {
  const Mesh &mesh = regions.mesh();
  Recovery recovery(regions, load, &displacement);
  RegionState state;
  StressSums sums;
  for_each_index(mesh.vertices_of(mesh.owned()), [&](const Index &v) {
    if (regions.ids()[v] == 0 || !mesh.owns_vertex(v))
      return;
    recovery.evaluate(v, state);
    for (const auto &subfaces : state.traction)
      for (const Point &traction : subfaces) {
        sums.largest = std::max(sums.largest, largest_entry(traction));
        sums.squares += dot(traction, traction);
      }
  });
  return magnitude_of(mesh.comm(), sums);
}

SubcellPressures subcell_pressures(const RegionTable &regions, const Load &load,
                                   const CellVectors &displacement, double &largest_stress) {
  const Body &body = regions.body();
  const Mesh &mesh = regions.mesh();
  const int dim = mesh.dim();
  const int corners = 1 << dim;
  SolidArray<std::size_t> firsts(body);
  std::size_t count = 0;
  for_each_index(mesh.owned(), [&](const Index &cell) {
    if (body.is_solid(cell))
      firsts[cell] = std::exchange(count, count + corners);
  });

  SubcellPressures pressures(count);
  Recovery recovery(regions, load, &displacement);
  RegionState state;
  largest_stress = 0;
  for_each_index(mesh.vertices_of(mesh.owned()), [&](const Index &v) {
    if (regions.ids()[v] == 0)
      return;
    recovery.evaluate(v, state);
    for (int q = 0; q < corners; ++q) {
      const Index cell = regions.cell_at(v, q);
      if (!mesh.owned().contains(cell) || !body.is_solid(cell))
        continue;
      const Tensor stress = state.stress(q);
      for (const Point &row : stress)
        largest_stress = std::max(largest_stress, largest_entry(row));
      if (body.at(cell).law.is_incompressible())
        pressures[firsts[cell] + corners - 1 - q] = trace(stress) / dim;
    }
  });
  return pressures;
}

} // namespace isochor::grid
