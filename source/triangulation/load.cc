#include "isochor/triangulation/load.h"

#include "isochor/problem/anisotropy.h"
#include "isochor/scheme/face_means.h"
#include "isochor/triangulation/stress_gauge.h"

#include <deal.II/grid/tria_accessor.h>

#include <cassert>

namespace isochor::triangulation {

template <int dim>
Load<dim>::Load(const Regions<dim> &regions, const Problem &problem, const ExtraLoad &extra)
    : body_(regions.body()), confinement_(find_confinement(regions.body())), outflow_(regions.body().owned()),
      force_(regions.body().unknowns().zeros()) {
  const Body<dim> &body = regions.body();
  std::vector<double> forces;
  body.comm().agree_on_failure([&] {
    forces = integrate_body_force(body, problem);
    for (std::size_t k = 0; k < forces.size(); ++k)
      volume_force_[k % dim] += forces[k];
    average_face_data(body, problem);
    if (problem.has_pore_pressure())
      press_walls(regions, problem);
    if (problem.has_eigenstrain())
      find_eigenstrains(problem);
  });
  for (PoreLoad &pore : pores_)
    pore.sum_over_ranks(body.comm());
  if (body.range().has_incompressible() && body.comm().any(!extra.multipliers.empty()))
    spread_multipliers(extra.multipliers);
  assert(extra.forces.empty() || extra.forces.size() == forces.size());
  for (std::size_t k = 0; k < extra.forces.size(); ++k)
    if (body[k / dim].is_solid() && extra.forces[k] != 0) {
      forces[k] += extra.forces[k];
      has_force_ = true;
    }
  if (problem.has_eigenstrain())
    largest_eigenstrain_ = body.comm().max(largest_eigenstrain_);
  if (!body.free_motions().empty())
    require_balance(problem, forces);
  uniform_stress_ = confinement_.uniform_stress(outflow_);
  add_boundary_data(regions, forces);
  if (free_motions_)
    free_motions_->remove_resultant(cells_of(forces));
  body.unknowns().assign(forces, force_);
  has_force_ = body.comm().any(has_force_);
}

template <int dim>
void Load<dim>::add_forces(const Vector &added, const Origin &origin) {
  if (added.linfty_norm() == 0)
    return;
  has_force_ = true;
  std::vector<double> forces = body_.unknowns().by_cell(added, body_.owned());
  for (std::size_t k = 0; k < forces.size(); ++k)
    forces[k] = body_[k / dim].is_solid() ? forces[k] : 0;
  if (free_motions_) {
    Resultant loads;
    cells_of(forces)([&](const Point &x, double /*volume*/, Point &force) { loads.add(x, force); });
    free_motions_->require_balance(loads, {}, dim, origin);
    free_motions_->remove_resultant(cells_of(forces));
  }
  Vector term = force_;
  body_.unknowns().assign(forces, term);
  force_ += term;
}

template <int dim>
FreeMotions::Cells Load<dim>::cells_of(std::vector<double> &values) const {
  return [&values, &body = body_](const FreeMotions::CellVisitor &visit) {
    for (unsigned int c = 0; c < body.owned(); ++c)
      if (body[c].is_solid()) {
        const CellGeometry shape = body.geometry(c);
        Point value{};
        std::copy_n(&values[dim * c], dim, value.begin());
        visit(shape.centre(), shape.volume(), value);
        std::copy_n(value.begin(), dim, &values[dim * c]);
      }
  };
}

/// Prescribed displacements do no work on a motion that they leave free.
template <int dim>
void Load<dim>::require_balance(const Problem &problem, std::vector<double> &body_forces) {
  Resultant loads;
  cells_of(body_forces)([&](const Point &x, double /*volume*/, Point &force) { loads.add(x, force); });
  for (unsigned int c = 0; c < body_.owned(); ++c)
    for (int f = 0; f < Body<dim>::faces; ++f) {
      if (body_[c].conditions[f] < 0)
        continue;
      const BoundaryCondition &condition = problem.boundary_conditions[body_[c].conditions[f]];
      for (const auto &[x, area, weight] : body_.geometry(c).face_quadrature(f))
        loads.add(x, condition.force_on(x, area, body_.fixed(c, f), dim));
    }
  free_motions_.emplace(body_.comm(), body_.free_motions(), cells_of(body_forces))
      .require_balance(loads, pores_, dim, problem.free_body_origin);
}

template <int dim>
void Load<dim>::press_walls(const Regions<dim> &regions, const Problem &problem) {
  has_force_ = true;
  pores_.resize(problem.materials.size());
  for (unsigned int c = 0; c < body_.owned(); ++c)
    if (const int pore = body_[c].pore; pore >= 0)
      pores_[pore].add_cell(body_.geometry(c).volume(),
                            (*problem.materials[pore].pressure)(body_.site(c), body_.site(c).value));
  for (unsigned int r = 0; r < regions.size(); ++r)
    for (const auto &[c, corner] : regions.corners(r))
      for (int j = 0; j < dim; ++j) {
        const int f = CellGeometry::face_at(corner, j);
        const int pore = body_.pore_beyond(c, f);
        if (pore < 0 || faces_.count(key(c, f)) > 0)
          continue;
        const CellGeometry shape = body_.geometry(c);
        const double pressure = faces_[key(c, f)].pressure = (*problem.materials[pore].pressure)(
            shape.face_centroid(f), body_.site(*body_.beyond(c, f)).value);
        if (c < body_.owned())
          pores_[pore].add_wall(shape.face_centroid(f), shape.face_area(f), pressure);
      }
}

template <int dim>
void Load<dim>::find_eigenstrains(const Problem &problem) {
  eigenstrains_.resize(body_.size());
  for (unsigned int c = 0; c < body_.size(); ++c)
    if (body_[c].is_solid()) {
      const CellGeometry shape = body_.geometry(c);
      eigenstrains_[c] = eigenstrain_at(problem, body_[c].material, body_.site(c));
      for (const Point &row : eigenstrains_[c])
        largest_eigenstrain_ = std::max(largest_eigenstrain_, norm(row));
      if (c < body_.owned())
        outflow_[c] -= shape.volume() * trace(body_[c].law.in_plane(eigenstrains_[c]));
    }
}

/// The penalty would let a pressure change the volume, and an eigenstrain of the opposite sign takes that
/// back.
template <int dim>
void Load<dim>::spread_multipliers(const SubcellPressures &multipliers) {
  constexpr int corners = Body<dim>::corners;
  assert(multipliers.size() == corners * body_.owned());
  swellings_.resize(corners * body_.size());
  for (unsigned int c = 0; c < body_.owned(); ++c)
    for (int q = 0; q < corners && body_[c].is_solid(); ++q) {
      swellings_[corners * c + q] = -body_[c].law.penalty_compliance() * multipliers[corners * c + q];
      outflow_[c] -= dim * body_.geometry(c).subcell_volume(q) * swellings_[corners * c + q];
    }
  Halo(body_.comm(), body_.unknowns().cells(), corners).update(swellings_);
}

template <int dim>
std::vector<double> Load<dim>::integrate_body_force(const Body<dim> &body, const Problem &problem) {
  const GaussRule rule(problem.load_quadrature);
  std::vector<double> forces(dim * body.owned());
  for (unsigned int c = 0; c < body.owned() && problem.has_body_force(); ++c) {
    if (!body[c].is_solid())
      continue;
    const CellGeometry shape = body.geometry(c);
    Point integral{};
    double volume = 0;
    shape.integrate(rule, -1, [&](const Point &x, double weight) {
      volume += weight;
      for (int i = 0; i < dim; ++i)
        integral[i] += weight * problem.body_force[i](x);
    });
    const Point density = (1 / volume) * integral + problem.weight(body[c].material, body.site(c));
    has_force_ |= density != Point{};
    std::copy_n((shape.volume() * density).begin(), dim, &forces[dim * c]);
  }
  return forces;
}

template <int dim>
void Load<dim>::average_face_data(const Body<dim> &body, const Problem &problem) {
  for (unsigned int c = 0; c < body.size(); ++c)
    for (int f = 0; f < Body<dim>::faces; ++f) {
      if (body[c].conditions[f] < 0)
        continue;
      const BoundaryCondition &condition = problem.boundary_conditions[body[c].conditions[f]];
      const CellGeometry shape = body.geometry(c);
      const FaceMeans means = face_means(condition, shape.face_quadrature(f), dim);
      const Point centroid = shape.face_centroid(f);
      const Point step = step_to_foot(shape, f, body.fixed(c, f));
      if (c < body.owned())
        outflow_[c] += means.outflow;

      FaceData &data = faces_[key(c, f)];
      data.pressure = means.pressure;
      data.traction = means.traction;
      data.displacement = data.displacement_at_foot = means.displacement;
      for (int i = 0; i < dim; ++i)
        if (const std::optional<ScalarField> &value = condition.displacement[i]; !value)
          has_force_ |= data.traction[i] != 0 || data.pressure != 0;
        else if (step != Point{})
          data.displacement_at_foot[i] += (*value)(centroid + step) - (*value)(centroid);
      if (condition.normal_displacement || condition.spring) {
        // A traction on an elastic bed acts as if the far side of the bed had moved.
        const Point normal = (f % 2 == 0 ? -1 : 1) * unit_vector(f / 2);
        for (int i = 0; i < dim; ++i)
          data.displacement_at_foot[i] = data.displacement[i] =
              means.normal_displacement * normal[i] +
              body.support(c, f).spring_compliance[i] * (means.traction[i] - means.pressure * normal[i]);
      }
    }
}

template <int dim>
InteractionRegion::Algebra::State Load<dim>::solve_shear(const Region &region,
                                                         const std::vector<double> &u) const {
  const std::vector<Subface> &subfaces = region.equations.geometry().subfaces;
  Eigen::VectorXd jumps = Eigen::VectorXd::Zero(static_cast<Eigen::Index>(dim * subfaces.size()));
  Eigen::VectorXd prescribed = jumps;
  bool has_data = false;
  for (int s = 0; s < static_cast<int>(subfaces.size()); ++s) {
    const Subface &subface = subfaces[s];
    FaceData data;
    if (subface.outer < 0)
      if (const auto found = faces_.find(key(region.face(s).cell, region.face(s).part));
          found != faces_.end()) {
        data = found->second;
        has_data = true;
      }
    const double *inner = &u[dim * region.corners[subface.inner].cell];
    const double *outer = subface.outer >= 0             ? &u[dim * region.corners[subface.outer].cell]
                          : region.equations.uses_feet() ? data.displacement_at_foot.data()
                                                         : data.displacement.data();
    for (int i = 0; i < dim; ++i)
      if (subface.is_free(i))
        jumps[dim * s + i] = outer[i] - inner[i];
      else
        prescribed[dim * s + i] = data.traction[i] * norm(subface.area) - data.pressure * subface.area[i];
  }
  for (int q = 0; q < static_cast<int>(region.corners.size()); ++q) {
    const auto [cell, corner] = region.corners[q];
    if (!eigenstrains_.empty())
      region.equations.subtract_eigenstrain(q, body_[cell].law.in_plane(eigenstrains_[cell]), jumps);
    if (!swellings_.empty())
      region.equations.subtract_swelling(q, swellings_[Body<dim>::corners * cell + corner], jumps);
  }
  const InteractionRegion::Algebra &algebra = region.equations.algebra();
  jumps -= uniform_stress_[region.corners.front().cell] * algebra.system().spherical;
  return algebra.solve_shear(jumps, has_data ? &prescribed : nullptr);
}

/// The data of a face also sets up stress on the other subfaces of its regions.
template <int dim>
void Load<dim>::add_boundary_data(const Regions<dim> &regions, std::vector<double> &forces) {
  const std::vector<double> zeros(dim * regions.body().size());
  for (unsigned int r = 0; r < regions.size(); ++r) {
    if (regions.owns(r))
      volume_changes_.push_back(0);
    const double uniform = uniform_stress_[regions.corners(r).front().cell];
    if (!regions.has_condition(r) && uniform == 0 && eigenstrains_.empty() && swellings_.empty() &&
        pores_.empty())
      continue;
    const Region region = regions.make(r);
    const InteractionRegion::Algebra::State state = solve_shear(region, zeros);
    const Eigen::VectorXd reactions = region.equations.times_jumps(state.stress.transpose()).transpose();
    for (Eigen::Index k = 0; k < reactions.size(); ++k)
      if (const unsigned int cell = region.corners[k / dim].cell; cell < regions.body().owned())
        forces[dim * cell + k % dim] -= reactions[k];
    if (!regions.owns(r))
      continue;
    if (const double kappa = region.equations.algebra().kappa(); kappa > 0)
      volume_changes_.back() = state.pressure / std::sqrt(kappa);
    stresses_[static_cast<unsigned int>(volume_changes_.size() - 1)] =
        (state.stress + uniform * region.equations.algebra().system().identity)
            .cwiseProduct(StressGauge::inverse_areas(region.equations.geometry()));
  }
}

template class Load<2>;
template class Load<3>;

} // namespace isochor::triangulation
