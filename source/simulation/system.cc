#include "isochor/simulation/model.h"

#include "isochor/postprocess/triangulation_fields.h"
#include "isochor/triangulation/distortion.h"
#include "isochor/triangulation/mesh.h"
#include "isochor/triangulation/results/solution.h"
#include "isochor/triangulation/solver/linear_solver.h"

namespace isochor {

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
    : state_(std::make_shared<State>(checked(dof_handler), model.state_->problem(1))) {}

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
  check_tolerance(tolerance);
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

template class System<2>;
template class System<3>;

} // namespace isochor
