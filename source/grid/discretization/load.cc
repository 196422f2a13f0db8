#include "isochor/grid/discretization/load.h"

#include "isochor/base/quadrature.h"
#include "isochor/grid/discretization/recovery.h"
#include "isochor/scheme/face_means.h"

#include <cassert>
#include <limits>

namespace isochor::grid {
namespace {

/// Calls `visit(point, weight)` for a cell, or for a face if the cell's width across it is given as zero. The
/// weights add up to 1.
template <typename Visitor>
void for_each_point(const Point &centre, const Point &widths, const GaussRule &rule, const Visitor &visit) {
  Box points;
  for (int j = 0; j < 3; ++j)
    points.upper[j] = widths[j] > 0 ? static_cast<int>(rule.points.size()) : 1;
  for_each_index(points, [&](const Index &point) {
    Point x = centre;
    double weight = 1;
    for (int j = 0; j < 3; ++j)
      if (widths[j] > 0) {
        x[j] += (rule.points[point[j]] - 0.5) * widths[j];
        weight *= rule.weights[point[j]];
      }
    visit(x, weight);
  });
}

double mean(const ScalarField &field, const Point &centre, const Point &widths, const GaussRule &rule) {
  if (field.is_constant() || rule.points.size() == 1)
    return field(centre);
  double sum = 0;
  for_each_point(centre, widths, rule, [&](const Point &x, double weight) { sum += weight * field(x); });
  return sum;
}

Point widths_of(const Mesh &mesh, const Index &cell) {
  return {mesh.width(0, cell[0]), mesh.width(1, cell[1]), mesh.dim() == 3 ? mesh.width(2, cell[2]) : 0};
}

/// Returns the quadrature points for the data of a `condition` on a face.
std::vector<FacePoint> face_quadrature(const Mesh &mesh, const BoundaryFace &face,
                                       const BoundaryCondition &condition) {
  static const GaussRule midpoint(1);
  static const GaussRule gauss(face_quadrature_order);
  Point widths = widths_of(mesh, face.cell);
  widths[face.direction()] = 0;
  const Point area = face.outward() * face.area(mesh) * unit_vector(face.direction());
  std::vector<FacePoint> points;
  for_each_point(face.centre(mesh), widths, is_uniform(condition) ? midpoint : gauss,
                 [&](const Point &x, double weight) {
                   points.push_back({x, weight * area, weight});
                 });
  return points;
}

} // namespace

Load::Load(const RegionTable &regions, const Problem &problem, const ExtraLoad &extra)
    : InnerLoad(regions.body(), problem, extra.multipliers), mean_strain_(problem.periodic_strain) {
  const Mesh &mesh = regions.mesh();
  assert(mesh.is_periodic() == mean_strain_.has_value());
  if (mean_strain_) {
    corner_ = {mesh.nodes(0).front(), mesh.nodes(1).front(), mesh.nodes(2).front()};
    list_periodic_offsets();
  }
  const bool has_forces = mesh.comm().any(!extra.forces.empty());
  mesh.comm().agree_on_failure([&] {
    average_face_data(problem);
    set_holders();
    if (has_traction_ || has_excess_ || acts_within() || problem.has_body_force() || has_forces ||
        !body_.free_motions().empty())
      force_ = CellVectors(body_);
    integrate_body_force(problem);
    if (has_forces)
      add_forces(extra.forces);
  });
  if (!force_.empty())
    for_each_index(mesh.owned(),
                   [&](const Index &cell) { has_force_ = has_force_ || force_[cell] != Point{}; });
  has_force_ = mesh.comm().any(has_force_ || has_traction_ || problem.has_pore_pressure());

  if (!body_.free_motions().empty())
    require_balance(problem);
  if (has_traction_ || has_excess_ || acts_within())
    add_tractions(regions);
  has_excess_ = mesh.comm().any(has_excess_);
  if (free_motions_)
    free_motions_->remove_resultant(forces());
}

FreeMotions::Cells Load::forces() {
  return [this, &mesh = body_.mesh()](const FreeMotions::CellVisitor &visit) {
    for_each_index(mesh.owned(), [&](const Index &cell) {
      if (body_.is_solid(cell))
        visit(mesh.centre(cell), mesh.volume(cell), force_[cell]);
    });
  };
}

/// It expects the body force alone in `force_`. Prescribed displacements do no work on a motion that they
/// leave free.
void Load::require_balance(const Problem &problem) {
  const Mesh &mesh = body_.mesh();
  Resultant loads;
  forces()([&](const Point &x, double /*volume*/, Point &force) { loads.add(x, force); });
  for (const BoundaryFace &face : body_.faces()) {
    if (!mesh.owned().contains(face.cell))
      continue;
    const BoundaryCondition &condition = problem.boundary_conditions[face.condition];
    for (const auto &[x, area, weight] : face_quadrature(mesh, face, condition))
      loads.add(x, condition.force_on(x, area, body_.support(face).fixed, mesh.dim()));
  }
  free_motions_.emplace(mesh.comm(), body_.free_motions(), forces())
      .require_balance(loads, pores(), mesh.dim(), problem.free_body_origin);
}

void Load::integrate_body_force(const Problem &problem) {
  const Mesh &mesh = body_.mesh();
  const GaussRule rule(problem.load_quadrature);
  for (int i = 0; i < mesh.dim(); ++i)
    if (!problem.body_force[i].is_zero() || problem.gravity[i] != 0)
      for_each_index(mesh.owned(), [&](const Index &cell) {
        if (!body_.is_solid(cell))
          return;
        const Point x = mesh.centre(cell);
        double density = mean(problem.body_force[i], x, widths_of(mesh, cell), rule);
        if (problem.gravity[i] != 0)
          density += problem.weight(body_.at(cell).material, body_.site(cell))[i];
        volume_force_[i] += force_[cell][i] = density * mesh.volume(cell);
      });
}

void Load::add_forces(const DofValues &forces) {
  assert(static_cast<std::int64_t>(forces.size()) == body_.mesh().dim() * body_.owned_solid_cells());
  body_.for_each_dof([&](const Index &cell, int i, std::size_t dof) { force_[cell][i] += forces[dof]; });
}

void Load::average_face_data(const Problem &problem) {
  const Mesh &mesh = body_.mesh();
  for (const BoundaryFace &face : body_.faces()) {
    Point &values = faces_.emplace_back().value;
    if (!body_.placed_cells().contains(face.outside()))
      continue;
    const BoundaryCondition &condition = problem.boundary_conditions[face.condition];
    const FaceMeans means = face_means(condition, face_quadrature(mesh, face, condition), mesh.dim());
    for (int i = 0; i < mesh.dim(); ++i) {
      const bool is_normal = i == face.direction();
      if (condition.displacement[i]) {
        values[i] = means.displacement[i];
      } else if (is_normal && condition.normal_displacement) {
        values[i] = face.outward() * means.normal_displacement;
      } else {
        values[i] = face.outward() * means.traction[i] - (is_normal ? means.pressure : 0);
        has_traction_ |= values[i] != 0;
        // A traction on an elastic bed acts as if the far side of the bed had moved.
        if (const FaceSupport &support = body_.support(face); support.holds(i))
          values[i] *= face.outward() * support.spring_compliance[i];
      }
    }
  }
}

/// A holder takes each component from a face normal to it if it can, so that a rigid motion leaves no excess
/// that λ would magnify.
void Load::set_holders() {
  const Mesh &mesh = body_.mesh();
  const Box first_layer = mesh.owned().grown(uniform_index(mesh.dim(), 1));
  const auto for_each_held = [&](const auto &visit) {
    for (std::size_t f = 0; f < faces_.size(); ++f)
      for (int i = 0; i < mesh.dim(); ++i)
        if (const BoundaryFace &face = body_.faces()[f];
            body_.support(face).holds(i) && first_layer.contains(face.outside()))
          visit(face, i, faces_[f]);
  };
  std::unordered_map<Id, Point> values; // keyed by Body::place()
  for (const bool only_normal : {false, true})
    for_each_held([&](const BoundaryFace &face, int i, const FaceData &data) {
      if (!only_normal || i == face.direction())
        values[body_.place(face.outside())][i] = data.value[i];
    });
  for_each_held([&](const BoundaryFace &face, int i, FaceData &data) {
    data.excess[i] = data.value[i] - values[body_.place(face.outside())][i];
    has_excess_ |= data.excess[i] != 0;
  });
  for (const Index &cell : body_.holders())
    if (first_layer.contains(cell) && values[body_.place(cell)] != Point{})
      boundary_values_.push_back({cell, values[body_.place(cell)]});
}

void Load::list_periodic_offsets() {
  const Mesh &mesh = body_.mesh();
  for_each_index(mesh.owned().grown(uniform_index(mesh.dim(), 1)), [&](const Index &cell) {
    if (!mesh.cells().contains(cell) && body_.is_solid(cell))
      if (const Point offset = *mean_strain_ * mesh.offset_of_image(cell); offset != Point{})
        boundary_values_.push_back({cell, offset});
  });
}

/// A prescribed traction also sets up stress on the other subfaces of its region, and so does an inner load.
void Load::add_tractions(const RegionTable &regions) {
  const Mesh &mesh = regions.mesh();
  Recovery recovery(regions, *this, nullptr);
  RegionState state;
  for_each_index(mesh.vertices_of(mesh.owned()), [&](const Index &v) {
    if (acts_within() ? regions.ids()[v] != 0 : regions.has_conditions(regions.ids()[v])) {
      recovery.evaluate(v, state);
      recovery.add_net_forces(v, state, force_);
    }
  });
}

void Load::add_boundary_values(Field &u) const {
  for (const auto &[cell, displacement] : boundary_values_)
    for (int i = 0; i < u.components(); ++i)
      u(cell, i) += displacement[i];
}

void Load::clear_boundary_values(Field &u) const {
  for (const BoundaryValue &value : boundary_values_)
    for (int i = 0; i < u.components(); ++i)
      u(value.cell, i) = 0;
}

double Load::rounding_of_start() const {
  if (!mean_strain_)
    return 0;
  constexpr double terms_in_a_row = 32; // About so many entries of a row of A each add a rounding error.
  const Mesh &mesh = body_.mesh();
  const Tensor &strain = *mean_strain_;
  double stiffness = 0; // the stiffness of a cell, for a modulus of 1
  double volume = 1;
  for (int j = 0; j < mesh.dim(); ++j) {
    stiffness += std::pow(mesh.cells().upper[j] / mesh.length(j), 2);
    volume *= mesh.length(j) / mesh.cells().upper[j];
  }
  return terms_in_a_row * std::numeric_limits<double>::epsilon() * stiffness * volume *
         (body_.range().largest_bulk + body_.range().largest_mu) *
         std::max({norm(strain[0]), norm(strain[1]), norm(strain[2]), largest_eigenstrain()}) *
         mesh.diameter();
}

void Load::complete(CellVectors &u) const {
  const Mesh &mesh = body_.mesh();
  if (mean_strain_) {
    Point drift{};
    for_each_index(mesh.owned(), [&](const Index &cell) {
      if (body_.is_solid(cell))
        drift += u[cell] - affine_displacement(cell);
    });
    mesh.comm().sum({&drift});
    drift = -1 / static_cast<double>(body_.range().solid_cells) * drift;
    for_each_index(mesh.owned(), [&](const Index &cell) {
      if (body_.is_solid(cell))
        u[cell] += drift;
    });
  }
  mesh.layout()
      .ghost_update(uniform_index(mesh.dim(), Body::placed_layers))
      .copy(
          3, [&](const Index &cell, double *values) { std::copy_n(u[cell].begin(), 3, values); },
          [&](const Index &cell, const double *values) {
            if (body_.is_solid(cell))
              u[cell] = Point{values[0], values[1], values[2]} +
                        (mean_strain_ ? *mean_strain_ * mesh.offset_of_image(cell) : Point{});
          });
}

} // namespace isochor::grid
