#include "isochor/postprocess/solution.h"

#include <numeric>

namespace isochor {

Solution::Solution(const RegionTable &regions, const Load &load, const Field &displacement,
                   std::size_t materials)
    : regions_(regions), load_(load), displacement_(displacement),
      means_(mesh().owned().grown(uniform_index(mesh().dim(), 1))), energies_(materials) {
  if (mesh().dim() == 2)
    recover<2>();
  else
    recover<3>();
}

template <int dim>
void Solution::recover() {
  constexpr int subcells = 1 << dim;
  const Box cells = means_.box().intersection(mesh().cells());
  LatticeArray<std::array<std::uint8_t, 3>> rotations(cells); // how many subcells have one
  Recovery regions = recovery();
  RegionState state;
  double spring_energy = 0;
  for_each_index(mesh().vertices_of(cells), [&](const Index &v) {
    regions.evaluate(v, state);
    spring_energy += state.spring_energy != 0 && mesh().owns_vertex(v) ? state.spring_energy : 0;
    for (int q = 0; q < subcells; ++q) {
      const Index cell = v - uniform_index(dim, 1) + corner_offset(q);
      if (!cells.contains(cell) || !body().is_solid(cell))
        continue;
      const CellKind &kind = body().at(cell);
      const Tensor stress = state.stress(q);
      const Tensor physical = physical_stress(stress, kind.lame, dim);
      std::array<double, 9> &mean = means_[cell];
      for (int e = 0; e < 6; ++e)
        mean[e] += physical[symmetric_entries[e][0]][symmetric_entries[e][1]] / subcells;
      for (int axis = 0; axis < 3; ++axis)
        if ((state.has_rotation[axis] >> q & 1U) != 0) {
          mean[6 + axis] += state.rotation[q][axis];
          ++rotations[cell][axis];
        }
      if (mesh().owned().contains(cell))
        energies_[kind.material] += energy_density(stress, kind.lame, dim) * mesh().volume(cell) / subcells;
    }
  });
  for_each_index(cells, [&](const Index &cell) {
    for (int axis = 0; axis < 3; ++axis)
      means_[cell][6 + axis] /= std::max<int>(1, rotations[cell][axis]);
  });

  mesh().comm().sum(energies_);
  spring_energy = mesh().comm().sum(spring_energy);
  if (spring_energy > 0)
    spring_share_ = spring_energy / std::accumulate(energies_.begin(), energies_.end(), spring_energy);
}

Point Solution::displacement(const Index &cell) const {
  return {displacement_(cell, 0), displacement_(cell, 1), mesh().dim() == 3 ? displacement_(cell, 2) : 0};
}

Tensor Solution::stress(const Index &cell) const {
  const std::array<double, 9> &mean = means_[cell];
  return {{{mean[0], mean[3], mean[5]}, {mean[3], mean[1], mean[4]}, {mean[5], mean[4], mean[2]}}};
}

Point Solution::rotation(const Index &cell) const {
  const std::array<double, 9> &mean = means_[cell];
  return {mean[6], mean[7], mean[8]};
}

Point Solution::rotation(const RegionState &state, int q, const Index &cell) const {
  Point result = state.rotation[q];
  for (int axis = mesh().dim() == 2 ? 2 : 0; axis < 3; ++axis)
    if ((state.has_rotation[axis] >> q & 1U) == 0)
      result[axis] = rotation(cell)[axis];
  return result;
}

Point Solution::extrapolate(const Index &cell, const Point &x) const {
  const Point centre = mesh().centre(cell);
  const Point arm{x[0] - centre[0], x[1] - centre[1], x[2] - centre[2]};
  const Tensor epsilon = strain(cell);
  const Point turn = cross(rotation(cell), arm);
  Point u = displacement(cell);
  for (int i = 0; i < 3; ++i)
    u[i] += turn[i] + epsilon[i][0] * arm[0] + epsilon[i][1] * arm[1] + epsilon[i][2] * arm[2];
  return u;
}

} // namespace isochor
