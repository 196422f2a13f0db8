#include "isochor/tetrahedra/load.h"

#include "isochor/base/blas.h"

#include <cassert>

namespace isochor::tetrahedra {
namespace {

FaceColumns prescribed_displacement(const BoundaryCondition &condition,
                                    const std::array<Shape::FacePoint, face_point_count> &points) {
  const Reference &tables = reference();
  FaceColumns values = FaceColumns::Zero();
  for (int i = 0; i < 3; ++i)
    for (int q = 0; q < face_point_count && condition.displacement[i]; ++q)
      values.row(i) += (*condition.displacement[i])(points[q].x) * tables.to_face_nodes.col(q).transpose();
  if (condition.normal_displacement) {
    Eigen::VectorXd moments = Eigen::VectorXd::Zero(nodes_per_face);
    for (int q = 0; q < face_point_count; ++q)
      moments += (*condition.normal_displacement)(points[q].x) * norm(points[q].area) *
                 tables.face_quadratics.col(q);
    values = FaceColumns::Map(NormalMoments(points).displacement_for(moments).data());
  }
  return values;
}

} // namespace

Load::Load(const Space &space, Problem problem, DofValues forces)
    : space_(space), problem_(std::move(problem)), forces_(std::move(forces)),
      has_eigenstrain_(problem_.has_eigenstrain()), right_hand_side_(space.size()),
      pores_(problem_.has_pore_pressure() ? problem_.materials.size() : 0) {
  const Body &body = space.body();
  assert(forces_.empty() || forces_.size() == std::size_t{displacement_size} * body.size());
  Space::Values sums = space.zeros();
  std::vector<double> magnitudes(body.size());
  Resultant loads;
  body.comm().agree_on_failure([&] {
    for (unsigned int c = 0; c < body.size(); ++c) {
      for (int f = 0; f < 4; ++f)
        if (body.is_wall(c, f))
          add_wall(c, f, loads);
      magnitudes[c] = add_cell(c, sums, loads);
    }
    measure_pores();
  });
  for (PoreLoad &pore : pores_)
    pore.sum_over_ranks(body.comm());
  has_force_ = body.comm().any(loads.size > 0) || !pores_.empty();
  if (space.free_motions() != nullptr)
    space.free_motions()->require_balance(loads, pores_, 3, problem_.free_body_origin);
  for (const auto &[face, traction] : tractions_)
    FaceColumns::Map(&sums[std::size_t{face_size} * face]) += traction;
  space.collect(sums, right_hand_side_.data());
  space.remove_resultant(right_hand_side_.data());
  find_uniform_stress(magnitudes);
}

void Load::add_wall(unsigned int cell, int face, Resultant &loads) {
  const Body &body = space_.body();
  const unsigned int number = body.faces()(cell, face);
  const int pore = body.beyond(cell, face);
  if (body.condition(cell, face) >= 0) {
    const BoundaryCondition &condition = problem_.boundary_conditions[body.condition(cell, face)];
    const auto points = body.shape(cell).face_points(face);
    tractions_[number] = integrate_on_face(points, [&](const Shape::FacePoint &point) {
      const Point force = condition.force_on(point.x, point.area, condition.fixed_components(), 3);
      loads.add(point.x, force);
      return force;
    });
    if (const FaceColumns values = prescribed_displacement(condition, points); !values.isZero(0))
      prescribed_[number] = values;
  } else if (pore >= 0 && problem_.materials[pore].pressure && !pores_.empty()) {
    tractions_[number] =
        integrate_on_face(body.shape(cell).face_points(face), [&](const Shape::FacePoint &point) {
          const double pressure = (*problem_.materials[pore].pressure)(point.x);
          pores_[pore].add_wall(point.x, point.area, pressure);
          return -pressure * point.area;
        });
  }
}

CellLoad Load::in_cell(unsigned int cell) const {
  CellLoad load;
  if (!forces_.empty())
    load.forces = QuarticValues::Map(&forces_[std::size_t{displacement_size} * cell]);
  const bool has_body_force = problem_.has_body_force();
  if (!has_body_force && !has_eigenstrain_)
    return load;
  const Reference &tables = reference();
  const Shape shape = space_.body().shape(cell);
  const int material = space_.body()[cell].material;
  for (int q = 0; q < point_count; ++q) {
    const Point x = shape.at(tables.points[q]);
    if (has_eigenstrain_)
      load.eigenstrains.push_back(eigenstrain_at(problem_, material, x));
    if (!has_body_force)
      continue;
    Eigen::Vector3d force(problem_.weight(material, x).data());
    for (int i = 0; i < 3; ++i)
      force[i] += problem_.body_force[i](x);
    load.forces += shape.weight(q) * force * tables.quartics.col(q).head<quartic_count>().transpose();
  }
  return load;
}

QuarticValues Load::complete(unsigned int cell, const SkeletonValues &faces) const {
  const CellLoad load = in_cell(cell);
  if (!load.eigenstrains.empty())
    return space_.body().element(cell).complete(faces, 0, load).displacement;
  QuarticValues given = load.forces;
  QuarticValues values = QuarticValues::Zero();
  values.leftCols<face_function_count>() = given.leftCols<face_function_count>() = faces;
  blas::add_product(Eigen::VectorXd::Map(values.data() + skeleton_size, inner_displacements), 1,
                    space_.body().inner_response(cell),
                    Eigen::VectorXd::Map(given.data(), displacement_size));
  return values;
}

/// Adds the forces that hold the faces of a cell at their prescribed displacement, and sets the change of
/// volume that the other displacements must bring. Returns the magnitude of the terms of that change.
double Load::add_cell(unsigned int cell, Space::Values &forces, Resultant &loads) {
  const Body &body = space_.body();
  SkeletonValues given = SkeletonValues::Zero();
  for (int f = 0; f < 4; ++f)
    if (const auto found = prescribed_.find(body.faces()(cell, f)); found != prescribed_.end())
      columns_of_face(given, f) = found->second;
  const CellLoad load = in_cell(cell);
  if (given.isZero(0) && load.forces.isZero(0) && load.eigenstrains.empty())
    return 0;

  SkeletonValues holding = -load.forces.leftCols<face_function_count>();
  if (!forces_.empty() && given.isZero(0) && load.eigenstrains.empty()) {
    blas::add_product(Eigen::VectorXd::Map(holding.data(), skeleton_size), -1,
                      body.inner_response(cell).leftCols(skeleton_size),
                      Eigen::VectorXd::Map(load.forces.data() + skeleton_size, inner_displacements),
                      blas::As::transposed);
  } else {
    const Element element = body.element(cell);
    holding = element.face_forces(element.complete(given, 0, load), load);
  }
  for (int f = 0; f < 4; ++f)
    space_.of_face(forces, cell, f) -= columns_of_face(holding, f);
  const Shape shape = body.shape(cell);
  const Eigen::MatrixXd at_nodes =
      blas::product(load.forces, reference().from_nodes, blas::As::given, blas::As::transposed);
  for (int k = 0; k < node_count; ++k)
    loads.add(shape.node(k), as_point(at_nodes.col(k)));
  volume_force_ += as_point(at_nodes.rowwise().sum());

  double &swelling = right_hand_side_[space_.first_pressure() + cell];
  swelling = -body[cell].areas.cwiseProduct(given).sum();
  double magnitude = body[cell].areas.colwise().norm().dot(given.colwise().norm());
  for (std::size_t q = 0; q < load.eigenstrains.size(); ++q) {
    const double term = shape.weight(static_cast<int>(q)) * trace(load.eigenstrains[q]);
    swelling += term;
    magnitude += std::abs(term);
  }
  return magnitude;
}

void Load::measure_pores() {
  const Body &body = space_.body();
  for (const int cell : body.left_out())
    if (const int pore = body.selection().material(cell);
        problem_.materials[pore].pressure && !pores_.empty()) {
      const Shape shape = body.mesh().shape(cell);
      for (int q = 0; q < point_count; ++q)
        pores_[pore].add_cell(shape.weight(q),
                              (*problem_.materials[pore].pressure)(shape.at(reference().points[q])));
    }
}

/// A locked fragment has no pressure of its own, except in a homogenization, which may look for the strain
/// that a mean stress needs.
void Load::find_uniform_stress(const std::vector<double> &magnitudes) {
  const Body &body = space_.body();
  double *swellings = right_hand_side_.data() + space_.first_pressure();
  std::vector<double> volumes(body.size());
  for (unsigned int c = 0; c < body.size(); ++c)
    volumes[c] = body[c].volume;
  volumes = space_.confinement().uniform_stress(volumes);
  const std::vector<double> sizes = space_.confinement().uniform_stress(magnitudes);
  uniform_stress_ = space_.confinement().uniform_stress({swellings, swellings + body.size()});
  for (unsigned int c = 0; c < body.size(); ++c) {
    double &stress = uniform_stress_[c] *= -1;
    swellings[c] += space_.confined_compliance(c) * stress;
    if (!space_.is_locked(c) || problem_.has_piston)
      continue;
    if (std::abs(stress) > negligible_swelling * sizes[c])
      forced_swelling_ = std::max(forced_swelling_, std::abs(stress) / volumes[c]);
    stress = problem_.allows_loose_fragments ? stress : 0;
  }
  forced_swelling_ = body.comm().max(forced_swelling_);
}

Space::Values Load::displacements(const double *solution) const {
  Space::Values values;
  space_.spread(solution, values);
  for (const auto &[face, given] : prescribed_)
    FaceColumns::Map(&values[std::size_t{face_size} * face]) += given;
  return values;
}

std::vector<double> Load::pressures(const double *solution) const {
  std::vector<double> values(solution + space_.first_pressure(), solution + space_.size());
  std::vector<double> excess(values.size());
  for (unsigned int c = 0; c < values.size(); ++c)
    excess[c] = space_.confined_compliance(c) * values[c];
  excess = space_.confinement().uniform_stress(excess);
  for (unsigned int c = 0; c < values.size(); ++c)
    values[c] += uniform_stress_[c] - excess[c];
  return values;
}

FaceColumns Load::boundary_forces(unsigned int cell, int face, const FaceColumns &displacement,
                                  const FaceColumns &needed) const {
  FaceColumns forces = tractions_.at(space_.body().faces()(cell, face));
  if (const Space::Support *support = space_.support(cell, face)) {
    auto sum = FaceVector::Map(forces.data());
    const FaceVector whole = FaceVector::Map(needed.data());
    const FaceVector given = sum - support->spring.lazyProduct(FaceVector::Map(displacement.data()));
    sum = whole - support->free.lazyProduct(whole) + support->free.lazyProduct(given);
  }
  return forces;
}

} // namespace isochor::tetrahedra
