#include "isochor/library/own_mesh.h"

#include "isochor/postprocess/homogenization.h"
#include "isochor/problem/anisotropy.h"
#include "isochor/problem/elastic_constants.h"

#include <deal.II/grid/tria_accessor.h>
#include <deal.II/lac/vector.h>

namespace isochor {
namespace {

Origin origin_of(const std::string &member) {
  return {"", 0, "isochor::Model::" + member};
}

template <int dim>
void require_components(const Coefficient<dim> &coefficient, unsigned int needed, const Origin &origin,
                        bool may_be_scalar = false) {
  const unsigned int found = coefficient.function()->n_components;
  if (found != needed && !(may_be_scalar && found == 1))
    throw InputError(origin, "the function has " + std::to_string(found) + " components, but needs " +
                                 (may_be_scalar ? "1 or " : "") + std::to_string(needed));
}

template <int dim>
ScalarField component_field(const Coefficient<dim> &coefficient, unsigned int i, const Origin &origin) {
  return ScalarField(
      [function = coefficient.function(), i](const Point &x) {
        dealii::Point<dim> point;
        for (int j = 0; j < dim; ++j)
          point[j] = x[j];
        if (function->n_components == 1)
          return function->value(point);
        // Users' functions override either value() or vector_value(), and the default of this one serves
        // both.
        dealii::Vector<double> values(function->n_components);
        function->vector_value(point, values);
        return values[i];
      },
      origin);
}

template <int dim>
VectorField to_fields(const Coefficient<dim> &coefficient, unsigned int components, const Origin &origin) {
  require_components(coefficient, components, origin);
  VectorField fields;
  for (unsigned int i = 0; i < components; ++i)
    fields[i] = component_field(coefficient, i, origin);
  return fields;
}

double finite_number(double value, const Origin &origin) {
  if (!std::isfinite(value))
    throw InputError(origin, "a value is not finite");
  return value;
}

template <int dim>
Point finite_vector(const dealii::Tensor<1, dim> &vector, const Origin &origin) {
  Point point{};
  for (int j = 0; j < dim; ++j)
    point[j] = finite_number(vector[j], origin);
  return point;
}

/// For an axial vector in two dimensions.
Point finite_vector(double about_z, const Origin &origin) {
  return {0, 0, finite_number(about_z, origin)};
}

template <int dim>
Material make_material(const Coefficient<dim> &lambda, const Coefficient<dim> &mu) {
  Material material;
  material.origin = origin_of("set_material");
  material.lame = make_lame({ElasticConstant::lambda, to_fields(lambda, 1, material.origin)[0]},
                            {ElasticConstant::shear_modulus, to_fields(mu, 1, material.origin)[0]}, dim);
  return material;
}

template <int dim>
Material make_material(const dealii::SymmetricTensor<4, dim> &stiffness,
                       const Coefficient<dim> &orientation) {
  Material material;
  material.origin = origin_of("set_stiffness");
  std::vector<std::vector<double>> rows;
  for (const auto &[i, j] : voigt_order(dim)) {
    std::vector<double> &row = rows.emplace_back();
    for (const auto &[k, l] : voigt_order(dim))
      row.push_back(finite_number(stiffness[i][j][k][l], material.origin));
  }
  material.anisotropy = std::make_shared<const Anisotropy>(rows, material.origin);
  material.lame = [lame = material.anisotropy->nearest_isotropic()](const Site & /*site*/) { return lame; };
  require_components(orientation, dim == 2 ? 1 : 3, material.origin, dim == 3);
  material.orientation = [angles = to_fields(orientation, orientation.function()->n_components,
                                             material.origin)](const Site &x) {
    return Point{angles[0](x), angles[1](x), angles[2](x)};
  };
  return material;
}

/// An expansion is that for a temperature change of 1.
template <int dim>
void add_eigenstrain(const Coefficient<dim> &value, Material &material) {
  const Origin origin = origin_of("set_eigenstrain");
  if (value.function()->n_components == 1) {
    material.expansion.emplace().fill(component_field(value, 0, origin));
    return;
  }
  auto &strain = material.eigenstrain.emplace();
  for (int k = 0; k < dim * dim; ++k)
    strain[k / dim][k % dim] = component_field(value, k, origin);
}

/// A Model keeps what has been set as a function, so a field that is zero has not been set.
void refuse_contradictions(const BoundaryCondition &condition, const Problem &problem) {
  const auto refuse_if = [&](bool is_wrong, const std::string &cause) {
    if (is_wrong)
      throw InputError(condition.origin, cause);
  };
  const bool is_held = condition.fixed_components() != 0;
  const bool has_traction = !condition.traction[0].is_zero() || !condition.pressure.is_zero();
  refuse_if(problem.order == 1 && (condition.normal_displacement || condition.spring),
            "a normal displacement or a spring needs a SecondOrderSystem");
  refuse_if(condition.normal_displacement && (is_held || has_traction || condition.spring ||
                                              condition.force || condition.moment || condition.rigid),
            "faces with a normal displacement take no other condition");
  refuse_if(condition.rigid && (is_held || has_traction || condition.spring),
            "rigid faces take only a force and a moment, and their Plate prescribes their motion");
  refuse_if(condition.spring && is_held, "faces on a spring cannot have a displacement too");
  for (int k = 0; k < 6; ++k)
    refuse_if((condition.rigid ? (*condition.rigid)[k].has_value() : k < 3 && condition.displacement[k]) &&
                  (k < 3 ? condition.force : condition.moment).value_or(Point{})[k % 3] != 0,
              "the load " + motion_name(k) + " cannot act, since that component is prescribed");
  refuse_if(problem.axisymmetric && condition.moment, "a body of revolution takes no moment");
  refuse_if(problem.axisymmetric && condition.rigid &&
                ((*condition.rigid)[0].value_or(0) != 0 || (*condition.rigid)[5].value_or(0) != 0 ||
                 condition.force.value_or(Point{})[0] != 0),
            "a rigid ring moves and is loaded only along the axis y");
}

/// The box around the coarse mesh, which every rank knows.
template <int dim>
std::array<std::vector<double>, 3> box_around(const dealii::Triangulation<dim> &triangulation) {
  std::array<std::vector<double>, 3> ends{{{0, 1}, {0, 1}, {0, 1}}};
  std::fill_n(ends.begin(), dim, std::vector{HUGE_VAL, -HUGE_VAL});
  for (const auto &cell : triangulation.cell_iterators_on_level(0))
    for (const unsigned int v : cell->vertex_indices())
      for (int j = 0; j < dim; ++j) {
        ends[j][0] = std::min(ends[j][0], cell->vertex(v)[j]);
        ends[j][1] = std::max(ends[j][1], cell->vertex(v)[j]);
      }
  return ends;
}

void check_revolution(const Problem &problem) {
  constexpr double rounding = 1e-9;
  if (problem.order == 1)
    throw InputError(origin_of("set_plane"), "a body of revolution needs a SecondOrderSystem");
  if (const double radius = problem.nodes[0].front(); radius < -rounding * (problem.nodes[0].back() - radius))
    throw InputError(origin_of("set_plane"),
                     "the radius x of a body of revolution cannot be negative, but the mesh reaches x = " +
                         describe(radius));
}

} // namespace

template <int dim>
typename Model<dim>::State::Boundary &Model<dim>::State::boundary(dealii::types::boundary_id id) {
  Boundary &found = boundaries[id];
  found.condition.name = std::to_string(id);
  found.condition.origin = {"", 0, "isochor::Model, boundary " + found.condition.name};
  found.condition.parts = MeshParts{{found.condition.name}, {"", 0, "isochor::Model"}};
  return found;
}

template <int dim>
Problem Model<dim>::State::problem(int order, const dealii::Triangulation<dim> &triangulation) const {
  Problem result;
  result.dim = dim;
  result.order = order;
  result.plane_stress = plane == Plane::stress;
  result.axisymmetric = plane == Plane::axisymmetric;
  result.nodes = box_around(triangulation);
  result.mesh = MeshSource();
  result.mesh_origin = {"", 0, "isochor::System"};
  result.body_force = body_force;
  result.temperature_change = ScalarField(1.0);
  result.free_body = free_body;
  result.free_body_origin = origin_of("set_free_body");
  if (result.axisymmetric)
    check_revolution(result);

  for (const auto &entry : eigenstrains)
    if (entry.first && materials.count(entry.first) == 0)
      throw InputError(origin_of("set_eigenstrain"),
                       "the id " + std::to_string(*entry.first) + " has no material of its own");
  for (const auto &[id, given] : materials) {
    Material &material = result.materials.emplace_back(given);
    if (id)
      material.parts = MeshParts{{std::to_string(*id)}, material.origin};
    if (const auto strain = eigenstrains.find(eigenstrains.count(id) > 0 ? id : std::nullopt);
        strain != eigenstrains.end())
      add_eigenstrain(strain->second, material);
  }

  for (const auto &entry : boundaries) {
    BoundaryCondition &condition = result.boundary_conditions.emplace_back(entry.second.condition);
    refuse_contradictions(condition, result);
    if (const std::optional<Point> &centre = entry.second.plate_centre) {
      if (condition.moment && condition.moment_centre != *centre)
        throw InputError(condition.origin, "the moment must be given about the centre of the plate");
      condition.moment_centre = *centre;
      std::fill_n(condition.displacement.begin(), dim, ScalarField());
    }
  }
  return result;
}

template <int dim>
Model<dim>::Model() : state_(std::make_unique<State>()) {}

template <int dim>
Model<dim>::Model(const Model &other) : state_(std::make_unique<State>(*other.state_)) {}

template <int dim>
Model<dim> &Model<dim>::operator=(const Model &other) {
  if (this != &other)
    *state_ = *other.state_;
  return *this;
}

template <int dim>
Model<dim>::~Model() = default;

template <int dim>
void Model<dim>::set_plane(Plane plane) {
  if (dim != 2)
    throw InputError(origin_of("set_plane"), "this needs two dimensions");
  state_->plane = plane;
}

template <int dim>
void Model<dim>::set_material(const Coefficient<dim> &lambda, const Coefficient<dim> &mu) {
  state_->materials[std::nullopt] = make_material(lambda, mu);
}

template <int dim>
void Model<dim>::set_material(dealii::types::material_id id, const Coefficient<dim> &lambda,
                              const Coefficient<dim> &mu) {
  state_->materials[id] = make_material(lambda, mu);
}

template <int dim>
void Model<dim>::set_stiffness(const dealii::SymmetricTensor<4, dim> &stiffness,
                               const Coefficient<dim> &orientation) {
  state_->materials[std::nullopt] = make_material(stiffness, orientation);
}

template <int dim>
void Model<dim>::set_stiffness(dealii::types::material_id id,
                               const dealii::SymmetricTensor<4, dim> &stiffness,
                               const Coefficient<dim> &orientation) {
  state_->materials[id] = make_material(stiffness, orientation);
}

template <int dim>
void Model<dim>::set_eigenstrain(const Coefficient<dim> &value) {
  require_components(value, dim * dim, origin_of("set_eigenstrain"), true);
  state_->eigenstrains.insert_or_assign(std::nullopt, value);
}

template <int dim>
void Model<dim>::set_eigenstrain(dealii::types::material_id id, const Coefficient<dim> &value) {
  require_components(value, dim * dim, origin_of("set_eigenstrain"), true);
  state_->eigenstrains.insert_or_assign(id, value);
}

template <int dim>
void Model<dim>::set_displacement(dealii::types::boundary_id id, const Coefficient<dim> &value,
                                  const dealii::ComponentMask &mask) {
  const Origin origin = origin_of("set_displacement");
  if (!mask.represents_n_components(dim))
    throw InputError(origin, "the mask must have " + std::to_string(dim) + " components");
  const VectorField fields = to_fields(value, dim, origin);
  for (int i = 0; i < dim; ++i)
    if (mask[i])
      state_->boundary(id).condition.displacement[i] = fields[i];
}

template <int dim>
void Model<dim>::set_normal_displacement(dealii::types::boundary_id id, const Coefficient<dim> &value) {
  state_->boundary(id).condition.normal_displacement =
      to_fields(value, 1, origin_of("set_normal_displacement"))[0];
}

template <int dim>
void Model<dim>::set_spring(dealii::types::boundary_id id, double normal, double tangential) {
  const Origin origin = origin_of("set_spring");
  if (finite_number(normal + tangential, origin) == 0 || std::min(normal, tangential) < 0)
    throw InputError(origin, "a stiffness cannot be negative, and one of the two must be positive");
  state_->boundary(id).condition.spring = {normal, tangential};
}

template <int dim>
void Model<dim>::set_rigid(dealii::types::boundary_id id, const Plate &plate) {
  const Origin origin = origin_of("set_rigid");
  std::array<std::optional<double>, 6> motion;
  std::copy(plate.translation.begin(), plate.translation.end(), motion.begin());
  std::copy_backward(plate.rotation.begin(), plate.rotation.end(), motion.end());
  for (const std::optional<double> &value : motion)
    finite_number(value.value_or(0), origin);
  const Point centre = finite_vector(plate.centre, origin);
  typename State::Boundary &boundary = state_->boundary(id);
  boundary.condition.rigid = motion;
  boundary.plate_centre = centre;
}

template <int dim>
void Model<dim>::set_traction(dealii::types::boundary_id id, const Coefficient<dim> &value) {
  state_->boundary(id).condition.traction = to_fields(value, dim, origin_of("set_traction"));
}

template <int dim>
void Model<dim>::set_pressure(dealii::types::boundary_id id, const Coefficient<dim> &value) {
  state_->boundary(id).condition.pressure = to_fields(value, 1, origin_of("set_pressure"))[0];
}

template <int dim>
void Model<dim>::set_force(dealii::types::boundary_id id, const dealii::Tensor<1, dim> &force) {
  state_->boundary(id).condition.force = finite_vector(force, origin_of("set_force"));
}

template <int dim>
void Model<dim>::set_moment(dealii::types::boundary_id id, const AxialVector<dim> &moment,
                            const dealii::Point<dim> &centre) {
  const Origin origin = origin_of("set_moment");
  const Point about = finite_vector(centre, origin);
  state_->boundary(id).condition.moment = finite_vector(moment, origin);
  state_->boundary(id).condition.moment_centre = about;
}

template <int dim>
void Model<dim>::set_body_force(const Coefficient<dim> &value) {
  state_->body_force = to_fields(value, dim, origin_of("set_body_force"));
}

template <int dim>
void Model<dim>::set_free_body(bool is_free) {
  state_->free_body = is_free;
}

template class Model<2>;
template class Model<3>;

} // namespace isochor
