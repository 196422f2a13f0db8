#include "isochor/triangulation/results/solution.h"

#include "isochor/scheme/vertex_spread.h"
#include "isochor/triangulation/results/fields.h"

#include <deal.II/grid/tria_accessor.h>

#include <Eigen/Eigenvalues>

#include <cassert>

namespace isochor::triangulation {
namespace {

/// The rotation that fits the subcells best. `determined` is the sum of their projections, and `sum` that of
/// their rotations. About an axis that hardly any of them determines it is zero.
Point fit_rotation(const Tensor &determined, const Point &sum) {
  constexpr double least_weight = 0.1;
  Eigen::Matrix3d matrix;
  for (int i = 0; i < 3; ++i)
    matrix.row(i) = Eigen::RowVector3d(determined[i].data());
  const Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> solver(matrix);
  Point rotation{};
  for (int k = 0; k < 3; ++k)
    if (const auto column = solver.eigenvectors().col(k); solver.eigenvalues()[k] > least_weight) {
      const Point axis{column[0], column[1], column[2]};
      rotation += dot(axis, sum) / solver.eigenvalues()[k] * axis;
    }
  return rotation;
}

} // namespace

template <int dim>
Solution<dim>::Solution(const Regions<dim> &regions, const Load<dim> &load, const Vector &displacement,
                        const Problem &problem, double domain_volume)
    : regions_(regions), load_(load), domain_volume_(domain_volume),
      displacements_(body().unknowns().with_ghosts(displacement)),
      subcells_(Body<dim>::corners * body().owned()),
      means_(mean_count * body().size()), energies_{std::vector<double>(problem.materials.size())} {
  recover(problem);
  add_uniform_pressure();
  for (unsigned int c = 0; c < body().owned(); ++c)
    if (body()[c].is_solid())
      average(c);
  Halo(body().comm(), body().unknowns().cells(), mean_count).update(means_);
  body().comm().sum(energies_.materials);
  energies_.thin = body().comm().sum(energies_.thin);
  energies_.springs = body().comm().sum(energies_.springs);
  energies_.distortion = body().comm().sum(energies_.distortion);
}

template <int dim>
void Solution<dim>::recover(const Problem &problem) {
  VertexSpread spread;
  MisfitErrors misfits(problem);
  for (unsigned int r = 0; r < regions_.size(); ++r) {
    const Region region = regions_.make(r);
    const InteractionRegion::Algebra &algebra = region.equations.algebra();
    InteractionRegion::Algebra::State state = load_.solve_shear(region, displacements_);
    algebra.add_pressure(state);
    for (std::size_t q = 0; q < region.corners.size(); ++q) {
      const auto [cell, corner] = region.corners[q];
      const SubcellState own = region.equations.subcell_state(static_cast<int>(q), state);
      Tensor stress = own.stress;
      for (int i = 0; i < dim; ++i)
        stress[i][i] += load_.uniform_stress(cell);
      spread.add(body()[cell].material, region.equations.geometry().subcells[q].volume, stress,
                 cell < body().owned());
      if (cell < body().owned())
        subcells_[Body<dim>::corners * cell + corner] = own;
    }
    spread.end_vertex();
    if (regions_.owns(r)) {
      energies_.springs += state.spring_energy;
      energies_.distortion += region.equations.distortion_energy(state);
    }
  }
  for (unsigned int c = 0; c < body().owned(); ++c) {
    const CellGeometry shape = body().geometry(c);
    Tensor integral{};
    double volume = 0;
    for (int q = 0; q < Body<dim>::corners && body()[c].is_solid(); ++q) {
      add_scaled(integral, shape.subcell_volume(q), subcell_stress(c, q));
      volume += shape.subcell_volume(q);
    }
    if (volume == 0 || body().has_image())
      continue;
    Tensor mean{};
    add_scaled(mean, 1 / volume, integral);
    for (int i = 0; i < dim; ++i)
      mean[i][i] += load_.uniform_stress(c);
    spread.add_cell(volume, trace(integral) / volume + dim * load_.uniform_stress(c),
                    norm(displacement(c)) / body().diameter());
    misfits.sample(problem, body()[c].material, volume, body()[c].law.physical_stress(mean, eigenstrain(c)),
                   shape.centre(), body().range().solid_cells,
                   [&](const Point &unit) { return shape.at(unit); });
  }
  if (!body().has_image())
    estimated_error_ = spread.relative_error(dim, body().range().smallest_mu, misfits, energies_, comm());
}

/// See ConfinedFragments.
template <int dim>
void Solution<dim>::add_uniform_pressure() {
  std::vector<double> missing = load_.outflow();
  for (unsigned int c = 0; c < body().owned(); ++c) {
    const CellGeometry shape = body().geometry(c);
    for (int q = 0; q < Body<dim>::corners && body()[c].is_solid(); ++q)
      missing[c] -= shape.subcell_volume(q) * trace(body()[c].law.compliance_times(subcell_stress(c, q)));
  }
  const std::vector<double> uniform = load_.confinement().uniform_stress(missing);
  for (std::size_t k = 0; k < subcells_.size(); ++k)
    for (int i = 0; i < dim; ++i)
      subcells_[k].stress[i][i] += uniform[k / Body<dim>::corners];
}

template <int dim>
void Solution<dim>::average(unsigned int cell) {
  const typename Body<dim>::Cell &own = body()[cell];
  const CellGeometry shape = body().geometry(cell);
  SubcellState sum;
  double volume = 0;
  double energy = 0;
  for (int q = 0; q < Body<dim>::corners; ++q) {
    const SubcellState &state = subcell(cell, q);
    const double part = shape.subcell_volume(q);
    volume += part;
    add_scaled(sum.stress, part, state.stress);
    add_scaled(sum.determined, 1, state.determined);
    sum.rotation += state.rotation;
    energy += part * own.law.energy_density(state.stress, eigenstrain(cell));
  }
  energies_.materials[own.material] += energy;
  if (body().has_image() && body().has_void() && body().is_thin(cell))
    energies_.thin += energy;

  for (Point &row : sum.stress)
    row = 1 / volume * row;
  const Tensor stress = own.law.physical_stress(sum.stress, eigenstrain(cell));
  const Point rotation = fit_rotation(sum.determined, sum.rotation);
  double *mean = &means_[mean_count * cell];
  for (const auto &[i, j] : symmetric_entries)
    *mean++ = stress[i][j];
  *std::copy(rotation.begin(), rotation.end(), mean) = energy / volume;
  for (int q = 0; q < Body<dim>::corners; ++q) {
    SubcellState &state = subcells_[Body<dim>::corners * cell + q];
    state.rotation += rotation - state.determined * rotation;
  }
}

template <int dim>
Point Solution<dim>::displacement(unsigned int cell) const {
  assert(cell < body().size());
  Point u{};
  std::copy_n(&displacements_[dim * cell], dim, u.begin());
  return u;
}

template <int dim>
Tensor Solution<dim>::stress(unsigned int cell) const {
  assert(cell < body().size());
  return symmetric_tensor(&means_[mean_count * cell]);
}

template <int dim>
Point Solution<dim>::rotation(unsigned int cell) const {
  assert(cell < body().size());
  const double *mean = &means_[mean_count * cell];
  return {mean[6], mean[7], mean[8]};
}

template <int dim>
Point Solution<dim>::extrapolate(unsigned int cell, const Point &x) const {
  return displacement(cell) +
         displacement_gradient(strain(cell), rotation(cell)) * (x - body().geometry(cell).centre());
}

template <int dim>
SubcellPressures Solution<dim>::subcell_pressures(double &largest_stress) const {
  SubcellPressures pressures(subcells_.size());
  largest_stress = 0;
  for (std::size_t k = 0; k < subcells_.size(); ++k) {
    for (const Point &row : subcells_[k].stress)
      largest_stress = std::max({largest_stress, std::abs(row[0]), std::abs(row[1]), std::abs(row[2])});
    if (body()[k / Body<dim>::corners].law.is_incompressible())
      pressures[k] = trace(subcells_[k].stress) / dim;
  }
  return pressures;
}

template <int dim>
Point Solution<dim>::face_force(unsigned int cell, int face) const {
  const CellGeometry shape = body().geometry(cell);
  Point force{};
  for (int q = 0; q < Body<dim>::corners; ++q)
    if (CellGeometry::face_at(q, face / 2) == face)
      force += subcell_stress(cell, q) * shape.subface_area(q, face / 2);
  return force;
}

template <int dim>
PointValues Solution<dim>::at(unsigned int cell, const Point &unit, bool subcell) const {
  int corner = 0;
  for (int j = 0; j < dim; ++j)
    corner |= unit[j] > 0.5 ? 1 << j : 0;
  const Point x = body().geometry(cell).at(CellGeometry::unit_corner(corner));
  const std::vector<CellPart> &around = regions_.corners(regions_.at(cell, corner));
  Point sum{};
  for (const CellPart &other : around)
    sum += extrapolate(other.cell, x);
  const Law &law = body()[cell].law;
  const Tensor own =
      subcell ? law.physical_stress(subcell_stress(cell, corner), eigenstrain(cell)) : stress(cell);
  return {1.0 / static_cast<double>(around.size()) * sum, own, law.strain(own, eigenstrain(cell)),
          subcell ? subcell_rotation(cell, corner) : rotation(cell),
          subcell ? law.energy_density(subcell_stress(cell, corner), eigenstrain(cell))
                  : means_[mean_count * (cell + 1) - 1]};
}

template <int dim>
void Solution<dim>::for_each_stress(const StressVisitor &visit) const {
  for (unsigned int c = 0; c < body().owned(); ++c)
    if (body()[c].is_solid()) {
      StressPoint point{body()[c].material, body().geometry(c).centre(), stress(c), strain(c), rotation(c)};
      visit(point);
      for (const int condition : body()[c].conditions)
        if (point.condition = condition; condition >= 0)
          visit(point);
    }
}

/// A vertex counts only if its cell extrapolates to more than the largest so far.
template <int dim>
Peak Solution<dim>::largest_displacement() const {
  Peak peak;
  for (unsigned int c = 0; c < body().owned(); ++c)
    if (body()[c].is_solid() && norm(displacement(c)) > peak.value)
      peak = {norm(displacement(c)), body().geometry(c).centre()};
  for (unsigned int c = 0; c < body().owned(); ++c) {
    if (!body()[c].is_solid())
      continue;
    const CellGeometry shape = body().geometry(c);
    const Tensor slopes = displacement_gradient(strain(c), rotation(c));
    const Point centre = shape.centre();
    for (int q = 0; q < Body<dim>::corners; ++q)
      if (const Point x = shape.at(CellGeometry::unit_corner(q));
          norm(displacement(c) + slopes * (x - centre)) > peak.value)
        peak.include({norm(at(c, CellGeometry::unit_corner(q), false).displacement), x});
  }
  return peak;
}

template <int dim>
void Solution<dim>::for_each_force_across(const InnerSurface &surface, const ForceVisitor &visit) const {
  for (unsigned int c = 0; c < body().owned(); ++c)
    for (int f = 0; f < Body<dim>::faces && body()[c].is_solid(); ++f)
      if (const auto other = body().neighbour(c, f))
        if (const CellGeometry shape = body().geometry(c);
            surface.parts(shape.centre(), body().geometry(*other).centre()))
          visit(shape.face_centroid(f), norm(shape.face_area(f)), face_force(c, f));
}

template <int dim>
Bonds Solution<dim>::bonds() const {
  Bonds sums;
  for (unsigned int c = 0; c < body().owned(); ++c)
    for (int f = 0; f < Body<dim>::faces && body()[c].is_solid(); ++f)
      if (const auto other = body().neighbour(c, f); other && body()[c].material < body()[*other].material) {
        const CellGeometry shape = body().geometry(c);
        sums.add(body()[c].material, body()[*other].material, shape.face_centre(f), norm(shape.face_area(f)),
                 face_force(c, f));
      }
  return sums;
}

template <int dim>
void Solution<dim>::for_each_cell(const std::function<void(const CellValues &)> &visit) const {
  for (unsigned int c = 0; c < body().owned(); ++c)
    if (body()[c].is_solid())
      visit({body()[c].material, body()[c].law, body().geometry(c).volume(), stress(c), strain(c),
             body().geometry(c).centre()});
}

template <int dim>
void Solution<dim>::for_each_face(const std::function<void(const FaceValues &)> &visit) const {
  for (unsigned int c = 0; c < body().owned(); ++c)
    for (int f = 0; f < Body<dim>::faces; ++f) {
      if (body()[c].conditions[f] < 0)
        continue;
      const CellGeometry shape = body().geometry(c);
      const Point x = shape.face_centroid(f);
      Point u = extrapolate(c, x);
      const double area = norm(shape.face_area(f));
      const Point force = face_force(c, f);
      for (int i = 0; i < dim; ++i)
        if (const FaceSupport support = body().support(c, f); support.holds(i))
          u[i] = load_.displacement(c, f)[i] - support.spring_compliance[i] * force[i] / area;
      visit({body()[c].conditions[f], x, area, force, u});
    }
}

template <int dim>
std::map<std::string, double> Solution<dim>::errors(const ExactSolution &exact) const {
  const GaussRule rule(3);
  ErrorNorms norms(exact);
  const auto integrate = [&](unsigned int c) {
    const CellGeometry shape = body().geometry(c);
    const Point u = displacement(c);
    Point divergence{};
    for (int f = 0; f < Body<dim>::faces; ++f)
      divergence += 1 / shape.volume() * face_force(c, f);
    shape.integrate(rule, -1, [&](const Point &x, double weight) {
      norms.compare(ExactField::displacement, x, weight, u.data());
      norms.compare(ExactField::divergence, x, weight, divergence.data());
    });
    for (int q = 0; q < Body<dim>::corners; ++q) {
      std::array<double, std::size_t{dim} * dim> recovered{};
      for (int e = 0; e < dim * dim; ++e)
        recovered[e] = subcell_stress(c, q)[e / dim][e % dim];
      shape.integrate(rule, q, [&](const Point &x, double weight) {
        norms.compare(ExactField::stress, x, weight, recovered.data());
        norms.compare(ExactField::rotation, x, weight, &subcell_rotation(c, q)[dim == 2 ? 2 : 0]);
      });
    }
  };
  body().comm().agree_on_failure([&] {
    for (unsigned int c = 0; c < body().owned(); ++c)
      if (body()[c].is_solid())
        integrate(c);
  });
  return norms.relative(body().comm());
}

template <int dim>
Fields Solution<dim>::fields(const OutputSettings &output) const {
  return make_vtu_tile(
      body(),
      [this, &output](unsigned int cell, const Point &unit) { return at(cell, unit, output.subcells); },
      output);
}

template class Solution<2>;
template class Solution<3>;

} // namespace isochor::triangulation
