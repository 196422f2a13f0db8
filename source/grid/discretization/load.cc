#include "isochor/grid/discretization/load.h"

#include "isochor/base/quadrature.h"
#include "isochor/grid/discretization/recovery.h"

namespace isochor::grid {
namespace {

/// The mean of `field` over a cell, or over a face if the cell's width across it is given as zero.
double mean(const ScalarField &field, const Point &centre, const Point &widths, const GaussRule &rule) {
  if (field.is_constant() || rule.points.size() == 1)
    return field(centre);
  Box points;
  for (int j = 0; j < 3; ++j)
    points.upper[j] = widths[j] > 0 ? static_cast<int>(rule.points.size()) : 1;
  double sum = 0;
  for_each_index(points, [&](const Index &point) {
    Point x = centre;
    double weight = 1;
    for (int j = 0; j < 3; ++j)
      if (widths[j] > 0) {
        x[j] += (rule.points[point[j]] - 0.5) * widths[j];
        weight *= rule.weights[point[j]];
      }
    sum += weight * field(x);
  });
  return sum;
}

Point widths_of(const Mesh &mesh, const Index &cell) {
  return {mesh.width(0, cell[0]), mesh.width(1, cell[1]), mesh.dim() == 3 ? mesh.width(2, cell[2]) : 0};
}

} // namespace

Load::Load(const RegionTable &regions, const Problem &problem)
    : force_(regions.mesh().layout().make_field()) {
  const Communicator &comm = regions.mesh().comm();
  comm.agree_on_failure([&] {
    integrate_body_force(regions.body(), problem);
    average_face_data(regions.body(), problem);
  });
  if (has_traction_)
    add_tractions(regions);
  has_force_ = comm.any(force_.local_max_norm() > 0);
}

void Load::integrate_body_force(const Body &body, const Problem &problem) {
  const Mesh &mesh = body.mesh();
  const GaussRule rule(problem.load_quadrature);
  for (int i = 0; i < mesh.dim(); ++i)
    if (!problem.body_force[i].is_zero() || problem.gravity[i] != 0)
      for_each_index(mesh.owned(), [&](const Index &cell) {
        if (!body.is_solid(cell))
          return;
        const Point x = mesh.centre(cell);
        double density = mean(problem.body_force[i], x, widths_of(mesh, cell), rule);
        if (problem.gravity[i] != 0)
          density += problem.gravity[i] * problem.materials[body.at(cell).material].density(x);
        force_(cell, i) = density * mesh.volume(cell);
      });
}

void Load::average_face_data(const Body &body, const Problem &problem) {
  const Mesh &mesh = body.mesh();
  const Box nearby = mesh.owned().grown(uniform_index(mesh.dim(), 2));
  for (int side = 0; side < 2 * mesh.dim(); ++side) {
    Box layer = mesh.cells();
    layer.lower[side / 2] = side % 2 == 0 ? -1 : layer.upper[side / 2];
    layer.upper[side / 2] = layer.lower[side / 2] + 1;
    sides_.emplace_back(layer.intersection(nearby));
  }

  const GaussRule rule(4);
  for (const BoundaryFace &face : body.faces()) {
    if (!nearby.contains(face.outside()))
      continue;
    const BoundaryCondition &condition = problem.boundary_conditions[face.condition];
    Point widths = widths_of(mesh, face.cell);
    widths[face.direction()] = 0;
    const auto average = [&](const ScalarField &field) {
      return mean(field, face.centre(mesh), widths, rule);
    };
    for (int i = 0; i < mesh.dim(); ++i) {
      double &value = sides_[face.side][face.outside()][i];
      if (const std::optional<ScalarField> &displacement = condition.displacement[i]) {
        value = average(*displacement);
        if (value != 0)
          boundary_values_.emplace_back(force_.offset(face.outside(), i), value);
      } else {
        value = face.outward() * average(condition.traction[i]) -
                (i == face.direction() ? average(condition.pressure) : 0);
        has_traction_ |= value != 0;
      }
    }
  }
}

/// A prescribed traction also sets up stress on the other subfaces of its region.
void Load::add_tractions(const RegionTable &regions) {
  const Mesh &mesh = regions.mesh();
  Recovery recovery(regions, *this, nullptr);
  RegionState state;
  for_each_index(mesh.vertices_of(mesh.owned()), [&](const Index &v) {
    if (recovery.is_on_boundary(v)) {
      recovery.evaluate(v, state);
      recovery.add_net_forces(v, state, force_);
    }
  });
}

const Point &Load::face_data(const Index &outside) const {
  static const Point none{};
  for (const LatticeArray<Point> &side : sides_)
    if (side.box().contains(outside))
      return side[outside];
  return none;
}

void Load::set_boundary_values(Field &u, bool prescribed) const {
  for (const auto &[offset, value] : boundary_values_)
    u.data()[offset] = prescribed ? value : 0;
}

} // namespace isochor::grid
