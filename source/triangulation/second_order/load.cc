#include "isochor/triangulation/second_order/load.h"

#include "isochor/problem/anisotropy.h"

namespace isochor::triangulation::second_order {

template <int dim>
Load<dim>::Load(const MixedOperator<dim> &matrix, const Problem &problem, const DofValues &forces)
    : matrix_(matrix), problem_(problem), has_eigenstrain_(problem.has_eigenstrain()),
      right_hand_side_(matrix.space().zeros()),
      pores_(problem.has_pore_pressure() ? problem.materials.size() : 0) {
  const Body<dim> &body = matrix.body();
  std::vector<Values> data(body.owned());
  std::vector<Swelling> swellings(body.owned());
  Resultant loads;
  constexpr std::size_t width = Motion::SizeAtCompileTime;
  assert(forces.empty() || forces.size() == width * body.owned());
  if (!forces.empty() || !std::all_of(problem.body_force.begin(), problem.body_force.end(),
                                      [](const ScalarField &field) { return field.is_constant(); }))
    potentials_.resize(body.owned());
  body.comm().agree_on_failure([&] {
    for (unsigned int c = 0; c < body.owned(); ++c)
      if (body[c].is_solid())
        data[c] =
            add_cell(c, forces.empty() ? Motion(Motion::Zero()) : Motion(Motion::Map(&forces[width * c])),
                     swellings[c], loads);
      else if (const int pore = body[c].pore; pore >= 0 && !pores_.empty())
        for (const CurvedCell::Sample &point : matrix.geometry().shape(c).samples())
          pores_[pore].add_cell(point.size, (*problem.materials[pore].pressure)(point.x));
  });
  for (PoreLoad &pore : pores_)
    pore.sum_over_ranks(body.comm());
  has_force_ = body.comm().any(loads.size > 0) || !pores_.empty();
  if (matrix.free_motions() != nullptr)
    matrix.free_motions()->require_balance(loads, pores_, dim, problem.free_body_origin);

  find_uniform_stress(swellings);
  const std::vector<double> correction =
      matrix.pressure_correction([&](unsigned int cell) { return given(cell); });
  matrix.space().assemble(
      [&](unsigned int c) {
        if (given_.count(c) > 0)
          data[c] -= matrix.geometry().element(c).apply(body[c].law, given(c));
        if (!correction.empty())
          data[c] -= (correction[c] + uniform_stress_[c]) * matrix.work(c, matrix.swelling(c));
        return data[c];
      },
      right_hand_side_);
  matrix.remove_resultant(right_hand_side_);
}

template <int dim>
typename Load<dim>::Values Load<dim>::add_cell(unsigned int cell, Motion forces, Swelling &swelling,
                                               Resultant &loads) {
  const auto &own = matrix_.body()[cell];
  const Element<dim> &element = matrix_.geometry().element(cell);
  Values data = Values::Zero();
  if (has_eigenstrain_) {
    typename Element<dim>::Field moments;
    for (const CurvedCell::Sample &point : matrix_.geometry().shape(cell).samples()) {
      const Tensor strain = own.law.in_plane(eigenstrain(cell, point.x));
      element.add_moments(point, strain, moments);
      swelling.net -= point.size * trace(strain);
      swelling.size += point.size * std::abs(trace(strain));
    }
    data -= element.work(moments);
  }
  if (!forces.isZero(0)) {
    loads.add(element.centroid(), to_point<dim>(forces.col(0)));
    for (int j = 0; j < dim; ++j)
      loads.moment += cross(unit_vector(j), to_point<dim>(forces.col(1 + j)));
  }
  if (problem_.has_body_force())
    forces += body_force(cell, loads);
  data.col(Element<dim>::displacement_dof).template head<dim>() -= forces.col(0);
  if (!potentials_.empty()) {
    typename Element<dim>::Field stress;
    element.add_gradient(potentials_[cell] = element.body_force_potential(forces), stress);
    data -= element.apply(own.law, Values::Zero(), stress);
    swelling.net -= element.volume() * trace(own.law.compliance_times(stress[0]));
  }
  for (int f = 0; f < 2 * dim; ++f)
    if (matrix_.geometry().condition(cell, f) != nullptr ||
        (!pores_.empty() && matrix_.body().pore_beyond(cell, f) >= 0))
      add_face(cell, f, data, swelling, loads);
  return data;
}

template <int dim>
auto Load<dim>::body_force(unsigned int cell, Resultant &loads) -> Motion {
  const Point weight = problem_.weight(matrix_.body()[cell].material, matrix_.body().geometry(cell).centre());
  Motion sums = Motion::Zero();
  for (const CurvedCell::Sample &point : matrix_.geometry().shape(cell).samples()) {
    Point force{};
    for (int i = 0; i < dim; ++i)
      force[i] = point.size * (problem_.body_force[i](point.x) + weight[i]);
    loads.add(point.x, force);
    volume_force_ += force;
    sums += to_eigen<dim>(force) * matrix_.geometry().element(cell).motion_shapes(point.x).transpose();
  }
  return sums;
}

template <int dim>
void Load<dim>::add_stress(unsigned int cell, typename Element<dim>::Field &stress) const {
  if (!potentials_.empty())
    Element<dim>::add_gradient(potentials_[cell], stress);
  Tensor tension = identity_tensor;
  tension[2][2] = dim == 3 || problem_.axisymmetric ? 1 : 0;
  for (int k = 0; k < Element<dim>::corners && uniform_stress_[cell] != 0; ++k)
    stress.add(k, uniform_stress_[cell], tension);
}

/// A displacement is tested with the shape functions of the face, and a traction is projected on them.
template <int dim>
void Load<dim>::add_face(unsigned int cell, int face, Values &data, Swelling &swelling, Resultant &loads) {
  const int number = matrix_.body()[cell].conditions[face];
  const int pore = matrix_.body().pore_beyond(cell, face);
  const std::vector<CurvedCell::Sample> points = matrix_.geometry().shape(cell).face_samples(face);
  FaceColumns<dim> forces = FaceColumns<dim>::Zero();
  for (const CurvedCell::Sample &point : points) {
    const Point area = point.size / norm(point.normal) * point.normal;
    Point force{};
    Point displacement{};
    if (number < 0) {
      const double pressure = (*problem_.materials[pore].pressure)(point.x);
      pores_[pore].add_wall(point.x, area, pressure);
      force = -pressure * area;
    } else {
      force =
          problem_.boundary_conditions[number].force_on(point.x, area, matrix_.body().fixed(cell, face), dim);
      loads.add(point.x, force);
      prescribe(cell, face, point, displacement);
      swelling.net += dot(displacement, area);
      swelling.size += norm(displacement) * point.size;
    }
    for_each_face_node<dim>(face, [&](int k, int dof) {
      data.col(dof).template head<dim>() += force_share<dim>(k, point) * to_eigen<dim>(displacement);
    });
    forces += to_eigen<dim>(force) * face_shapes<dim>(face, point).transpose();
  }
  if (forces.isZero(0))
    return;
  forces = project_on_face<dim>(face, points, forces);
  Values &own = given_.try_emplace(cell, Values::Zero()).first->second;
  int position = 0;
  for_each_face_node<dim>(
      face, [&](int /*corner*/, int dof) { own.col(dof).template head<dim>() = forces.col(position++); });
}

/// A fragment that is incompressible throughout has no pressure of its own, except in a homogenization, which
/// may look for the strain that a mean stress needs.
template <int dim>
void Load<dim>::find_uniform_stress(const std::vector<Swelling> &swellings) {
  const Body<dim> &body = matrix_.body();
  const auto per_fragment = [&](const auto &of_cell) {
    std::vector<double> values(body.owned());
    for (unsigned int c = 0; c < body.owned(); ++c)
      values[c] = body[c].is_solid() ? of_cell(c) : 0;
    return matrix_.confinement().uniform_stress(values);
  };
  uniform_stress_ = per_fragment([&](unsigned int c) { return swellings[c].net; });
  const auto sizes = per_fragment([&](unsigned int c) { return swellings[c].size; });
  const auto volumes = per_fragment([&](unsigned int c) { return matrix_.geometry().element(c).volume(); });
  const auto compressible =
      per_fragment([&](unsigned int c) { return body[c].law.is_incompressible() ? 0 : 1; });
  for (unsigned int c = 0; c < body.size(); ++c)
    if (volumes[c] > 0 && compressible[c] == 0) {
      if (!problem_.has_piston && std::abs(uniform_stress_[c]) > negligible_swelling * sizes[c])
        forced_swelling_ = std::max(forced_swelling_, std::abs(uniform_stress_[c]) / volumes[c]);
      if (!problem_.allows_loose_fragments && !problem_.has_piston)
        uniform_stress_[c] = 0;
    }
  forced_swelling_ = body.comm().max(forced_swelling_);
}

template <int dim>
typename Load<dim>::Values Load<dim>::given(unsigned int cell) const {
  const auto found = given_.find(cell);
  return found == given_.end() ? Values::Zero() : found->second;
}

template <int dim>
Tensor Load<dim>::eigenstrain(unsigned int cell, const Point &x) const {
  return has_eigenstrain_ ? eigenstrain_at(problem_, matrix_.body()[cell].material, x) : Tensor{};
}

template <int dim>
void Load<dim>::prescribe(unsigned int cell, int face, const CurvedCell::Sample &point,
                          Point &displacement) const {
  const BoundaryCondition &condition = problem_.boundary_conditions.at(matrix_.body()[cell].conditions[face]);
  for (int i = 0; i < dim; ++i)
    if (condition.displacement[i])
      displacement[i] = (*condition.displacement[i])(point.x);
  if (condition.normal_displacement) {
    const Point n = 1 / norm(point.normal) * point.normal;
    displacement += ((*condition.normal_displacement)(point.x) - dot(displacement, n)) * n;
  }
}

template class Load<2>;
template class Load<3>;

} // namespace isochor::triangulation::second_order
