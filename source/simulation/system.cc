#include "isochor/system.h"

#include "isochor/postprocess/triangulation_fields.h"
#include "isochor/problem/elastic_constants.h"
#include "isochor/triangulation/distortion.h"
#include "isochor/triangulation/mesh.h"
#include "isochor/triangulation/solver/linear_solver.h"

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

} // namespace

template <int dim>
struct Model<dim>::State {
  BoundaryCondition &condition(dealii::types::boundary_id id) {
    BoundaryCondition &found = conditions[id];
    found.origin = {"", 0, "isochor::Model"};
    found.parts = MeshParts{{std::to_string(id)}, found.origin};
    return found;
  }

  Problem problem() const {
    Problem result;
    result.dim = dim;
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

  std::optional<Material> default_material;
  std::map<dealii::types::material_id, Material> materials;
  std::map<dealii::types::boundary_id, BoundaryCondition> conditions;
  VectorField body_force;
};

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

template <int dim>
struct System<dim>::State {
  State(const dealii::DoFHandler<dim> &dof_handler, Problem description)
      : problem(std::move(description)),
        body(dof_handler, triangulation::numbered_labels(dof_handler.get_triangulation()), problem),
        regions(body, problem.rotation), load(regions, problem),
        facts(triangulation::mesh_facts(body, problem)),
        solver(regions, problem, triangulation::make_plan(facts, {}), {}),
        right_hand_side(body.unknowns().zeros()) {
    solver.residual(load, body.unknowns().zeros(), right_hand_side);
    if (const auto warning = triangulation::distortion_warning(body.distortion(), facts.refinements))
      warnings.push_back(*warning);
    if (const ThinCells thin = body.find_thin_cells(); thin.count > 0)
      warnings.push_back(describe(thin, dim));
    if (body.islands().count > 0)
      warnings.push_back(describe(body.islands()));
  }

  triangulation::Solution<dim> recover(const Vector &displacement) const {
    return {regions, load, displacement, problem.materials.size(), body.volume()};
  }

  Problem problem;
  triangulation::Body<dim> body;
  triangulation::Regions<dim> regions;
  triangulation::Load<dim> load;
  triangulation::MeshFacts facts;
  triangulation::LinearSolver<dim> solver;
  Vector right_hand_side;
  std::shared_ptr<const triangulation::Matrix> matrix;
  std::vector<std::string> warnings;
};

template <int dim>
System<dim>::System(const dealii::DoFHandler<dim> &dof_handler, const Model<dim> &model)
    : state_(std::make_shared<State>(checked(dof_handler), model.state_->problem())) {}

template <int dim>
const dealii::TrilinosWrappers::SparseMatrix &System<dim>::matrix() const {
  if (!state_->matrix) {
    const triangulation::Assembly assembly = triangulation::assemble(state_->regions, nullptr);
    state_->matrix =
        triangulation::make_matrix(state_->body.unknowns(), assembly.sum, assembly.void_diagonal);
  }
  return *state_->matrix;
}

template <int dim>
dealii::LinearOperator<typename System<dim>::Vector> System<dim>::system_operator() const {
  return state_->solver.system_operator();
}

template <int dim>
const typename System<dim>::Vector &System<dim>::right_hand_side() const {
  return state_->right_hand_side;
}

template <int dim>
dealii::LinearOperator<typename System<dim>::Vector> System<dim>::preconditioner() const {
  const auto apply = [state = state_](Vector &x, const Vector &b) {
    state->solver.preconditioner().vmult(x, b);
  };
  return triangulation::make_operator(state_->body.unknowns().zeros(), apply, apply);
}

template <int dim>
unsigned int System<dim>::solve(Vector &displacement, double tolerance) const {
  if (!(tolerance > 0 && tolerance < 1))
    throw InputError({"", 0, "isochor::System::solve"}, "the tolerance must lie between 0 and 1");
  Log silent;
  state_->solver.set_tolerance(tolerance);
  const SolverReport report = state_->solver.solve(state_->load, displacement, silent);
  if (!report.converged)
    throw CollectiveError("isochor::System::solve: " + report.failure);
  return report.iterations;
}

template <int dim>
std::vector<dealii::SymmetricTensor<2, dim>> System<dim>::stress(const Vector &displacement) const {
  const triangulation::Body<dim> &body = state_->body;
  const triangulation::Solution<dim> solution = state_->recover(displacement);
  std::vector<dealii::SymmetricTensor<2, dim>> stresses(
      body.dof_handler().get_triangulation().n_active_cells());
  for (unsigned int c = 0; c < body.owned(); ++c)
    for (int i = 0; i < dim; ++i)
      for (int j = 0; j <= i; ++j)
        stresses[body[c].iterator->active_cell_index()][i][j] = solution.stress(c)[i][j];
  return stresses;
}

template <int dim>
std::shared_ptr<const dealii::DataPostprocessor<dim>> System<dim>::fields(const Vector &displacement) const {
  struct Fields {
    Fields(std::shared_ptr<const State> owner, const Vector &u)
        : state(std::move(owner)), solution(state->recover(u)),
          postprocessor(
              state->body,
              [this](unsigned int cell, const Point &unit) { return solution.at(cell, unit, false); },
              {OutputField::displacement, OutputField::strain, OutputField::stress, OutputField::pressure,
               OutputField::von_mises},
              dim, 1) {}

    std::shared_ptr<const State> state;
    triangulation::Solution<dim> solution;
    FieldPostprocessor<dim> postprocessor;
  };
  const auto all = std::make_shared<const Fields>(state_, displacement);
  return {all, &all->postprocessor};
}

template <int dim>
const std::vector<std::string> &System<dim>::warnings() const {
  return state_->warnings;
}

template class Model<2>;
template class Model<3>;
template class System<2>;
template class System<3>;

} // namespace isochor
