#include "isochor/simulation/model.h"

#include "isochor/problem/elastic_constants.h"

#include <deal.II/distributed/fully_distributed_tria.h>
#include <deal.II/fe/fe.h>

namespace isochor {
namespace {

Origin origin_of(const std::string &member) {
  return {"", 0, "isochor::Model::" + member};
}

template <int dim>
VectorField to_fields(const Coefficient<dim> &coefficient, unsigned int components, const Origin &origin) {
  const std::shared_ptr<const dealii::Function<dim>> &function = coefficient.function();
  if (function->n_components != components)
    throw InputError(origin, "the function has " + std::to_string(function->n_components) +
                                 " components, but needs " + std::to_string(components));
  VectorField fields;
  for (unsigned int i = 0; i < components; ++i)
    fields[i] = ScalarField(
        [function, i](const Point &x) {
          dealii::Point<dim> point;
          for (int j = 0; j < dim; ++j)
            point[j] = x[j];
          if (function->n_components == 1)
            return function->value(point);
          // Users' functions override either value() or vector_value(), and the default of this one serves
          // both.
          dealii::Vector<double> values(dim);
          function->vector_value(point, values);
          return values[i];
        },
        origin);
  return fields;
}

template <int dim>
Material make_material(const Coefficient<dim> &lambda, const Coefficient<dim> &mu) {
  Material material;
  material.origin = origin_of("set_material");
  material.lame = make_lame({ElasticConstant::lambda, to_fields(lambda, 1, material.origin)[0]},
                            {ElasticConstant::shear_modulus, to_fields(mu, 1, material.origin)[0]}, dim);
  return material;
}

} // namespace

template <int dim>
const dealii::DoFHandler<dim> &checked(const dealii::DoFHandler<dim> &dof_handler) {
  const Origin origin{"", 0, "isochor::System"};
  if (!dof_handler.has_active_dofs())
    throw InputError(origin, "call distribute_dofs() first");
  const dealii::FiniteElement<dim> &element = dof_handler.get_fe();
  if (dof_handler.has_hp_capabilities() || element.n_components() != dim ||
      element.n_dofs_per_cell() != dim || !element.reference_cell().is_hyper_cube())
    throw InputError(origin, "the DoFHandler must have FESystem(FE_DGQ(0), dim), not " + element.get_name());
  if (dynamic_cast<const dealii::parallel::fullydistributed::Triangulation<dim> *>(
          &dof_handler.get_triangulation()))
    throw InputError(
        origin, "every rank must know the coarse mesh, which a fullydistributed triangulation rules out");
  return dof_handler;
}

void check_tolerance(double tolerance) {
  if (!(tolerance > 0 && tolerance < 1))
    throw InputError({"", 0, "isochor::System::solve"}, "the tolerance must lie between 0 and 1");
}

template <int dim>
BoundaryCondition &Model<dim>::State::condition(dealii::types::boundary_id id) {
  BoundaryCondition &found = conditions[id];
  found.origin = {"", 0, "isochor::Model"};
  found.parts = MeshParts{{std::to_string(id)}, found.origin};
  return found;
}

template <int dim>
Problem Model<dim>::State::problem(int order) const {
  Problem result;
  result.dim = dim;
  result.order = order;
  result.mesh = MeshSource();
  result.mesh_origin = {"", 0, "isochor::System"};
  if (default_material)
    result.materials.push_back(*default_material);
  for (const auto &entry : materials)
    result.materials.push_back(entry.second);
  for (const auto &entry : conditions)
    result.boundary_conditions.push_back(entry.second);
  result.body_force = body_force;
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
void Model<dim>::set_material(const Coefficient<dim> &lambda, const Coefficient<dim> &mu) {
  state_->default_material = make_material(lambda, mu);
}

template <int dim>
void Model<dim>::set_material(dealii::types::material_id id, const Coefficient<dim> &lambda,
                              const Coefficient<dim> &mu) {
  Material material = make_material(lambda, mu);
  material.parts = MeshParts{{std::to_string(id)}, material.origin};
  state_->materials[id] = std::move(material);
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
      state_->condition(id).displacement[i] = fields[i];
}

template <int dim>
void Model<dim>::set_traction(dealii::types::boundary_id id, const Coefficient<dim> &value) {
  state_->condition(id).traction = to_fields(value, dim, origin_of("set_traction"));
}

template <int dim>
void Model<dim>::set_pressure(dealii::types::boundary_id id, const Coefficient<dim> &value) {
  state_->condition(id).pressure = to_fields(value, 1, origin_of("set_pressure"))[0];
}

template <int dim>
void Model<dim>::set_body_force(const Coefficient<dim> &value) {
  state_->body_force = to_fields(value, dim, origin_of("set_body_force"));
}

template class Model<2>;
template class Model<3>;
template const dealii::DoFHandler<2> &checked(const dealii::DoFHandler<2> &);
template const dealii::DoFHandler<3> &checked(const dealii::DoFHandler<3> &);

} // namespace isochor
