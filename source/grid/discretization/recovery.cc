#include "isochor/grid/discretization/recovery.h"

namespace isochor::grid {
namespace {

/// The side of the cell of subcell `q` that is normal to `direction` and touches the vertex.
int side_at_vertex(int q, int direction) {
  return 2 * direction + 1 - (q >> direction & 1);
}

} // namespace

/// Anisotropic regions are large, and hardly any repeats where each cell has an orientation of its own. A
/// large cache would then only take memory.
std::size_t Recovery::cache_size(const RegionTable &regions) {
  constexpr std::size_t small_cache = 256;
  constexpr std::size_t large_cache = 16384;
  const Body &body = regions.body();
  const bool rarely_repeat = 2 * static_cast<std::int64_t>(regions.size()) > body.owned_solid_cells();
  return body.range().has_anisotropy && rarely_repeat ? small_cache : large_cache;
}

Recovery::Recovery(const RegionTable &regions, const Load &load, const CellVectors *displacement)
    : regions_(regions), load_(load), displacement_(displacement), cache_(cache_size(regions)) {}

void Recovery::evaluate(const Index &v, RegionState &state) {
  const Id id = regions_.ids()[v];
  if (id == 0) {
    state = {};
    return;
  }
  const int dim = regions_.mesh().dim();
  Cached &cached = cache_[id % cache_.size()];
  if (cached.id != id)
    cached = {id, make_equations(dim, regions_.description(id))};
  if (dim == 2)
    evaluate<2>(v, *cached.equations, state);
  else
    evaluate<3>(v, *cached.equations, state);
}

template <int dim>
void Recovery::evaluate(const Index &v, const VertexEquations &equations, RegionState &state) const {
  using Shape = RegionShape<dim>;
  std::array<Point, Shape::subcells> u{};
  for (int q = 0; q < Shape::subcells && displacement_ != nullptr; ++q)
    u[q] = (*displacement_)[regions_.cell_at(v, q)];

  SubfaceValues jumps;
  for (int j = 0; j < dim; ++j)
    for (int f = 0; f < Shape::subfaces; ++f)
      for (int i = 0; i < dim; ++i)
        jumps[j][f][i] = u[subcell_below(f, j) | 1 << j][i] - u[subcell_below(f, j)][i];

  // The region reads face data as a displacement or as a traction, whichever the component has.
  std::optional<SubfaceValues> prescribed;
  if (regions_.has_conditions(regions_.ids()[v])) {
    prescribed.emplace();
    for (int q = 0; q < Shape::subcells; ++q)
      for (int j = 0; j < dim && regions_.body().is_solid(regions_.cell_at(v, q)); ++j) {
        if (regions_.body().is_solid(regions_.cell_at(v, q ^ 1 << j)))
          continue;
        if (const BoundaryFace *face =
                regions_.body().face_at(regions_.cell_at(v, q), side_at_vertex(q, j))) {
          const Load::FaceData &data = load_.face_data(*face);
          (*prescribed)[j][subface_of(q, j)] = data.value;
          jumps[j][subface_of(q, j)] =
              face->outward() * (displacement_ != nullptr ? data.value - u[q] : data.excess);
        }
      }
  }

  // An eigenstrain takes up a part of the jumps, and the pressure on a wall is a prescribed traction.
  for (int q = 0; q < Shape::subcells && load_.acts_within(); ++q) {
    const Index cell = regions_.cell_at(v, q);
    if (!regions_.body().is_solid(cell))
      continue;
    const Tensor eigenstrain = load_.subcell_eigenstrain(cell, Shape::subcells - 1 - q);
    for (int j = 0; j < dim; ++j) {
      jumps[j][subface_of(q, j)] += -regions_.mesh().width(j, cell[j]) / 2 * eigenstrain[j];
      if (const double pressure = load_.wall_pressure(cell, side_at_vertex(q, j)); pressure != 0)
        (prescribed ? *prescribed : prescribed.emplace())[j][subface_of(q, j)][j] = -pressure;
    }
  }
  equations.solve(jumps, prescribed ? &*prescribed : nullptr, state);
}

void Recovery::add_net_forces(const Index &v, const RegionState &state, CellVectors &forces) const {
  const Mesh &mesh = regions_.mesh();
  const int dim = mesh.dim();
  for (int q = 0; q < 1 << dim; ++q) {
    const Index cell = regions_.cell_at(v, q);
    if (!mesh.owned().contains(cell) || !regions_.body().is_solid(cell))
      continue;
    const Point widths{mesh.width(0, cell[0]), mesh.width(1, cell[1]), mesh.width(2, cell[2])};
    for (int j = 0; j < dim; ++j) {
      const double area = widths[(j + 1) % 3] * widths[(j + 2) % 3] / (1 << (dim - 1));
      for (int i = 0; i < dim; ++i)
        forces[cell][i] += ((q >> j & 1) != 0 ? -area : area) * state.traction[j][subface_of(q, j)][i];
    }
  }
}

} // namespace isochor::grid
