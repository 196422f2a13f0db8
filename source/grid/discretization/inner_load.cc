#include "isochor/grid/discretization/inner_load.h"

#include "isochor/problem/anisotropy.h"

#include <cassert>

namespace isochor::grid {

InnerLoad::InnerLoad(const Body &body, const Problem &problem, const SubcellPressures &multipliers)
    : body_(body) {
  const Mesh &mesh = body.mesh();
  if (body.range().has_incompressible() && mesh.comm().any(!multipliers.empty()))
    spread_multipliers(multipliers);
  if (problem.has_eigenstrain())
    eigenstrains_ = SolidArray<Tensor>(body);
  if (problem.has_pore_pressure()) {
    walls_ = SolidArray<std::array<double, 6>>(body);
    pores_.resize(problem.materials.size());
  }
  if (!acts_within())
    return;

  mesh.comm().agree_on_failure([&] {
    for_each_index(mesh.layout().clipped(body.placed_cells()), [&](const Index &cell) {
      if (body.is_solid(cell) && !eigenstrains_.empty()) {
        const Tensor &strain = eigenstrains_[cell] =
            eigenstrain_at(problem, body.at(cell).material, body.site(cell));
        largest_eigenstrain_ =
            std::max({largest_eigenstrain_, norm(strain[0]), norm(strain[1]), norm(strain[2])});
      }
      if (!walls_.empty())
        press_walls(problem, cell);
    });
  });
  largest_eigenstrain_ = mesh.comm().max(largest_eigenstrain_);
  for (PoreLoad &pore : pores_)
    pore.sum_over_ranks(mesh.comm());
}

void InnerLoad::press_walls(const Problem &problem, const Index &cell) {
  const Mesh &mesh = body_.mesh();
  const bool is_owned = mesh.owned().contains(cell);
  const auto pore_at = [&](const Index &other) {
    const int material = body_.void_material(other);
    return material >= 0 && problem.materials[material].pressure ? material : -1;
  };
  if (const int pore = pore_at(cell); pore >= 0 && is_owned) {
    const Site site = body_.site(cell);
    pores_[pore].add_cell(mesh.volume(cell), (*problem.materials[pore].pressure)(site, site.value));
  }
  for (int side = 0; side < 2 * mesh.dim() && body_.is_solid(cell); ++side) {
    const BoundaryFace face{cell, side};
    const int pore = pore_at(face.outside());
    if (pore < 0 || body_.face_at(cell, side) != nullptr) // A boundary condition overrules the pressure.
      continue;
    const int j = face.direction();
    Site wall = body_.site(face.outside());
    wall[j] -= face.outward() * mesh.width(j, face.outside()[j]) / 2;
    const double pressure = walls_[cell][side] = (*problem.materials[pore].pressure)(wall, wall.value);
    if (is_owned)
      pores_[pore].add_wall(wall, face.outward() * face.area(mesh) * unit_vector(j), pressure);
  }
}

/// The penalty would let a pressure change the volume, and an eigenstrain of the opposite sign takes that
/// back.
void InnerLoad::spread_multipliers(const SubcellPressures &multipliers) {
  const Mesh &mesh = body_.mesh();
  const int corners = 1 << mesh.dim();
  assert(multipliers.size() == static_cast<std::size_t>(corners * body_.owned_solid_cells()));
  swellings_ = SolidArray<std::array<double, 8>>(body_);
  const double *next = multipliers.data();
  for_each_index(mesh.owned(), [&](const Index &cell) {
    for (int corner = 0; corner < corners && body_.is_solid(cell); ++corner)
      swellings_[cell][corner] = -body_.at(cell).law.penalty_compliance() * *next++;
  });
  mesh.layout()
      .ghost_update(uniform_index(mesh.dim(), Body::placed_layers))
      .copy(
          corners,
          [&](const Index &cell, double *values) { std::copy_n(swellings_[cell].begin(), corners, values); },
          [&](const Index &cell, const double *values) {
            if (body_.is_solid(cell))
              std::copy_n(values, corners, swellings_[cell].begin());
          });
}

Tensor InnerLoad::subcell_eigenstrain(const Index &cell, int corner) const {
  Tensor strain = eigenstrains_.empty() ? Tensor{} : body_.at(cell).law.in_plane(eigenstrains_[cell]);
  for (int i = 0; i < body_.mesh().dim() && !swellings_.empty(); ++i)
    strain[i][i] += swellings_[cell][corner];
  return strain;
}

} // namespace isochor::grid
