#include "isochor/grid/results/solution.h"

namespace isochor::grid {
namespace {

/// Returns for each region whether different solid materials meet in it.
std::vector<bool> regions_with_bonds(const RegionTable &regions, const Problem &problem) {
  std::vector<bool> has_bonds(regions.size());
  if (std::count_if(problem.materials.begin(), problem.materials.end(), std::not_fn(&Material::is_void)) < 2)
    return has_bonds;
  for (Id id = 1; id < regions.size(); ++id)
    for (int q = 0, last = -1; q < 1 << problem.dim; ++q)
      if (const int material = regions.kind(id, q).material; material >= 0) {
        has_bonds[id] = has_bonds[id] || (last >= 0 && last != material);
        last = material;
      }
  return has_bonds;
}

} // namespace

Solution::Solution(const RegionTable &regions, const Load &load, const CellVectors &displacement,
                   const Problem &problem)
    : regions_(regions), load_(load), displacement_(displacement), means_(body()),
      face_forces_(body().faces().size()), energies_{std::vector<double>(problem.materials.size())} {
  const Box cells = mesh().layout().clipped(mesh().owned().grown(uniform_index(mesh().dim(), 1)));
  SolidArray<TurnCounts> turns(body());
  VertexSpread spread;
  sum_subcells(cells, regions_with_bonds(regions, problem), turns, problem.image ? nullptr : &spread);
  take_means(cells, turns);
  if (!problem.image)
    estimate_error(spread, problem);
  comm().sum(energies_.materials);
  energies_.thin = comm().sum(energies_.thin);
  energies_.springs = comm().sum(energies_.springs);
}

void Solution::sum_subcells(const Box &cells, const std::vector<bool> &has_bonds,
                            SolidArray<TurnCounts> &turns, VertexSpread *spread) {
  const int subcells = 1 << mesh().dim();
  const Box vertices = mesh().vertices_of(cells);
  std::optional<RowRecovery> rows;
  if (RowRecovery::suits(regions_, load_))
    rows.emplace(regions_, displacement_, vertices, means_, turns);
  Recovery regions = recovery();
  RegionState state;
  const auto visit = [&](const Index &v, Id id) {
    const bool is_summed = rows && rows->covers(v);
    if (!is_summed)
      regions.evaluate(v, state);
    if (const double energy = is_summed ? rows->spring_energy(v) : state.spring_energy;
        energy != 0 && mesh().owns_vertex(v))
      energies_.springs += energy;
    if (is_summed && spread == nullptr && !has_bonds[id])
      return;
    if (is_summed)
      rows->get_tractions(v, state.traction);
    for (int q = 0; q < subcells; ++q) {
      const Index cell = regions_.cell_at(v, q);
      if (!cells.contains(cell) || !body().is_solid(cell))
        continue;
      if (!is_summed)
        add_subcell(cell, q, state, turns[cell]);
      if (spread != nullptr)
        spread->add(body().at(cell).material, mesh().volume(cell) / subcells, state.stress(q),
                    mesh().owned().contains(cell));
      if (has_bonds[id] && mesh().owned().contains(cell))
        add_bonds(cell, q, state);
      if (regions_.has_conditions(id))
        add_face_forces(cell, q, state);
    }
    if (spread != nullptr)
      spread->end_vertex();
  };
  for_each_row(vertices, [&](Index v) {
    if (rows)
      rows->add_row(v);
    for (const Id *id = &regions_.ids()[v]; v[0] < vertices.upper[0]; ++v[0], ++id)
      if (*id != 0)
        visit(v, *id);
  });
}

void Solution::add_subcell(const Index &cell, int subcell, const RegionState &state, TurnCounts &turns) {
  const Law &law = body().at(cell).law;
  const Tensor stress = state.stress(subcell);
  const Tensor eigenstrain = load_.eigenstrain(cell);
  const Tensor physical = law.physical_stress(stress, eigenstrain);
  CellSums &sums = means_[cell];
  for (int e = 0; e < 6; ++e)
    sums.stress[e] += physical[symmetric_entries[e][0]][symmetric_entries[e][1]];
  sums.energy_density += law.energy_density(stress, eigenstrain);
  for (int axis = 0; axis < 3; ++axis)
    if ((state.has_rotation[axis] >> subcell & 1U) != 0) {
      sums.rotation[axis] += state.rotation[subcell][axis];
      ++turns[axis];
    }
}

void Solution::take_means(const Box &cells, const SolidArray<TurnCounts> &turns) {
  const double share = 1.0 / (1 << mesh().dim());
  const bool has_void = body().has_void();
  for_each_index(cells, [&](const Index &cell) {
    if (!body().is_solid(cell))
      return;
    CellSums &mean = means_[cell];
    for (double &entry : mean.stress)
      entry *= share;
    mean.energy_density *= share;
    for (int axis = 0; axis < 3; ++axis)
      mean.rotation[axis] /= std::max<int>(1, turns[cell][axis]);
    if (!mesh().owned().contains(cell))
      return;
    const double energy = mean.energy_density * mesh().volume(cell);
    energies_.materials[body().at(cell).material] += energy;
    if (has_void && body().is_thin(cell))
      energies_.thin += energy;
  });
}

void Solution::estimate_error(VertexSpread &spread, const Problem &problem) {
  MisfitErrors misfits(problem);
  const double diameter =
      std::hypot(mesh().length(0), mesh().length(1), mesh().dim() == 3 ? mesh().length(2) : 0);
  for_each_index(mesh().owned(), [&](const Index &cell) {
    if (!body().is_solid(cell))
      return;
    const double size = norm(displacement(cell)) / diameter + std::abs(trace(load_.eigenstrain(cell)));
    const std::array<double, 6> &mean = means_[cell].stress;
    spread.add_cell(mesh().volume(cell), mean[0] + mean[1] + (mesh().dim() == 3 ? mean[2] : 0), size);
    misfits.sample(problem, body().at(cell).material, mesh().volume(cell), stress(cell), mesh().centre(cell),
                   body().range().solid_cells, [&](const Point &unit) {
                     Point x{};
                     for (int j = 0; j < mesh().dim(); ++j)
                       x[j] = mesh().nodes(j)[cell[j]] + unit[j] * mesh().width(j, cell[j]);
                     return x;
                   });
  });
  estimated_error_ =
      spread.relative_error(mesh().dim(), body().range().smallest_mu, misfits, energies_, comm());
}

/// Each subface counts from the cell below it.
void Solution::add_bonds(const Index &cell, int subcell, const RegionState &state) {
  const int own = body().at(cell).material;
  for (int j = 0; j < mesh().dim(); ++j) {
    if ((subcell >> j & 1) != 0)
      continue;
    if (const CellKind &other = body().at(cell + corner_offset(1 << j));
        other.is_solid() && other.material != own) {
      const double width = mesh().width(j, cell[j]);
      const double area = mesh().volume(cell) / width / (1 << (mesh().dim() - 1));
      bonds_.add(own, other.material, mesh().centre(cell) + width / 2 * unit_vector(j), area,
                 area * state.traction[j][subface_of(subcell, j)]);
    }
  }
}

void Solution::add_face_forces(const Index &cell, int subcell, const RegionState &state) {
  for (int j = 0; j < mesh().dim(); ++j)
    if (const BoundaryFace *face = body().face_at(cell, 2 * j + 1 - (subcell >> j & 1)))
      face_forces_[face - body().faces().data()] += face->outward() * face->area(mesh()) /
                                                    (1 << (mesh().dim() - 1)) *
                                                    state.traction[j][subface_of(subcell, j)];
}

Point Solution::rotation(const RegionState &state, int q, const Index &cell) const {
  Point result = state.rotation[q];
  for (int axis = mesh().dim() == 2 ? 2 : 0; axis < 3; ++axis)
    if ((state.has_rotation[axis] >> q & 1U) == 0)
      result[axis] = rotation(cell)[axis];
  return result;
}

Point Solution::extrapolate(const Index &cell, const Point &x) const {
  return displacement(cell) + gradient(cell) * (x - mesh().centre(cell));
}

void Solution::for_each_cell(const std::function<void(const CellValues &)> &visit) const {
  for_each_index(mesh().owned(), [&](const Index &cell) {
    if (const CellKind &kind = body().at(cell); kind.is_solid())
      visit({kind.material, kind.law, mesh().volume(cell), stress(cell), strain(cell), mesh().centre(cell)});
  });
}

/// The strain is linear in the stress, so a stretch of equal cells along x needs it once.
void Solution::for_each_group(const std::function<void(const CellValues &)> &visit) const {
  const int end = mesh().owned().upper[0];
  const bool can_join = mesh().is_uniform(0) && !load_.has_eigenstrain();
  for_each_row(mesh().owned(), [&](Index cell) {
    while (cell[0] < end) {
      const Index first = cell;
      ++cell[0];
      if (!body().is_solid(first))
        continue;
      std::array<double, 6> sum = means_[first].stress;
      for (; can_join && cell[0] < end && body().kind_id(cell) == body().kind_id(first); ++cell[0])
        std::transform(sum.begin(), sum.end(), means_[cell].stress.begin(), sum.begin(), std::plus());
      const int count = cell[0] - first[0];
      Tensor mean{};
      add_scaled(mean, 1.0 / count, symmetric_tensor(sum.data()));
      const CellKind &kind = body().at(first);
      visit({kind.material, kind.law, count * mesh().volume(first), mean,
             kind.law.strain(mean, load_.eigenstrain(first))});
    }
  });
}

void Solution::for_each_stress(const StressVisitor &visit) const {
  const auto look_at = [&](const Index &cell, const Point &x, int condition) {
    const CellKind &kind = body().at(cell);
    const Tensor mean = stress(cell);
    visit({kind.material, x, mean, kind.law.strain(mean, load_.eigenstrain(cell)), rotation(cell), 0,
           condition});
  };
  const std::vector<double> &nodes = mesh().nodes(0);
  for_each_row(mesh().owned(), [&](Index cell) {
    for (const Point start = mesh().centre(cell); cell[0] < mesh().owned().upper[0]; ++cell[0])
      if (body().is_solid(cell))
        look_at(cell, {(nodes[cell[0]] + nodes[cell[0] + 1]) / 2, start[1], start[2]}, -1);
  });
  for (const BoundaryFace &face : body().faces())
    if (mesh().owned().contains(face.cell))
      look_at(face.cell, mesh().centre(face.cell), face.condition);
}

/// A vertex costs as much as eight cells, so it counts only if one of them extrapolates to more than the
/// largest so far.
Peak Solution::largest_displacement() const {
  constexpr double least_share = 0.4;
  constexpr double least_gain = 1 + 1e-5;
  Peak peak;
  for_each_index(mesh().owned(), [&](const Index &cell) {
    if (body().is_solid(cell) && dot(displacement(cell), displacement(cell)) > peak.value * peak.value)
      peak = {norm(displacement(cell)), mesh().centre(cell)};
  });
  const double at_centres = peak.value;
  const Box corners{{}, {2, 2, mesh().dim() == 3 ? 2 : 1}};
  for_each_index(mesh().owned(), [&](const Index &cell) {
    if (!body().is_solid(cell) || !(norm(displacement(cell)) > least_share * at_centres))
      return;
    const Tensor slopes = gradient(cell);
    double reach = norm(displacement(cell));
    for (int j = 0; j < mesh().dim(); ++j)
      reach += mesh().width(j, cell[j]) / 2 * norm({slopes[0][j], slopes[1][j], slopes[2][j]});
    if (reach <= least_gain * peak.value)
      return;
    for_each_index(corners, [&](const Index &corner) {
      Point x{};
      for (int j = 0; j < mesh().dim(); ++j)
        x[j] = mesh().nodes(j)[cell[j] + corner[j]];
      if (norm(displacement(cell) + slopes * (x - mesh().centre(cell))) <= least_gain * peak.value)
        return;
      Point sum{};
      double count = 0;
      for_each_index(corners, [&](const Index &step) {
        if (const Index other = cell + corner - step; body().is_solid(other)) {
          sum += extrapolate(other, x);
          ++count;
        }
      });
      peak.include({norm(sum) / count, x});
    });
  });
  return peak;
}

void Solution::for_each_face(const std::function<void(const FaceValues &)> &visit) const {
  for (const BoundaryFace &face : body().faces()) {
    if (!mesh().owned().contains(face.cell))
      continue;
    const Point x = face.centre(mesh());
    Point u = extrapolate(face.cell, x);
    const Point &force = face_forces_[&face - body().faces().data()];
    for (int i = 0; i < 3; ++i)
      if (const FaceSupport &support = body().support(face); support.holds(i))
        u[i] = load_.face_data(face).value[i] - support.spring_compliance[i] * force[i] / face.area(mesh());
    visit({face.condition, x, face.area(mesh()), force, u});
  }
}

} // namespace isochor::grid
