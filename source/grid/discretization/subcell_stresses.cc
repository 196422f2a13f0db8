#include "isochor/grid/discretization/subcell_stresses.h"

#include "isochor/grid/discretization/recovery.h"

#include <utility>

namespace isochor::grid {

Magnitude recovered_stress_magnitude(const RegionTable &regions, const Load &load,
                                     const CellVectors &displacement) {
  const Mesh &mesh = regions.mesh();
  Recovery recovery(regions, load, &displacement);
  RegionState state;
  double largest = 0;
  double squares = 0;
  for_each_index(mesh.vertices_of(mesh.owned()), [&](const Index &v) {
    if (regions.ids()[v] == 0 || !mesh.owns_vertex(v))
      return;
    recovery.evaluate(v, state);
    for (const auto &subfaces : state.traction)
      for (const Point &traction : subfaces) {
        largest = std::max({largest, std::abs(traction[0]), std::abs(traction[1]), std::abs(traction[2])});
        squares += dot(traction, traction);
      }
  });
  return {mesh.comm().max(largest), std::sqrt(mesh.comm().sum(squares))};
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
        largest_stress = std::max({largest_stress, std::abs(row[0]), std::abs(row[1]), std::abs(row[2])});
      if (body.at(cell).law.is_incompressible())
        pressures[firsts[cell] + corners - 1 - q] = trace(stress) / dim;
    }
  });
  return pressures;
}

} // namespace isochor::grid
