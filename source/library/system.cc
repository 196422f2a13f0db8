#include "isochor/library/own_mesh.h"

#include "isochor/triangulation/discretization.h"
#include "isochor/triangulation/distortion.h"
#include "isochor/triangulation/results/fields.h"

namespace isochor {

template <int dim>
struct System<dim>::State {
  State(const CondensedOperator<dim> &condensed, const std::optional<TrilinosOperator> &preconditioner,
        Problem loaded)
      : a(condensed), body(a.state().body()), steps("System", std::move(loaded)),
        scheme(
            steps.start(std::make_shared<triangulation::FirstOrder<dim>>(steps.input(), a, preconditioner))),
        right_hand_side(triangulation::load_vector(a, scheme.load())) {
    scheme.set_up_solver(Log());
    if (const auto warning = triangulation::distortion_warning(body.distortion(), body.count_refinements()))
      steps.warnings().insert(steps.warnings().begin(), *warning);
  }

  /// `member` names the caller, for a message.
  std::shared_ptr<const triangulation::Solution<dim>> recover(const Vector &displacement,
                                                              const std::string &member) const {
    steps.require_known_plates(member);
    return scheme.recover(displacement);
  }

  CondensedOperator<dim> a;
  const triangulation::Body<dim> &body;
  StaticSteps steps;
  triangulation::FirstOrder<dim> &scheme;
  Vector right_hand_side;
};

template <int dim>
System<dim>::System(const dealii::DoFHandler<dim> &dof_handler, const Model<dim> &model) {
  const CondensedOperator<dim> a(dof_handler, model);
  state_ = std::make_shared<State>(a, std::nullopt, a.state().problem);
}

template <int dim>
System<dim>::System(const CondensedOperator<dim> &a, const TrilinosOperator &preconditioner,
                    const Model<dim> &model)
    : state_(std::make_shared<State>(a, preconditioner,
                                     as_load_on(a.state().body(), a.state().problem, model))) {}

template <int dim>
void System<dim>::set_load(const Model<dim> &model) {
  state_->steps.set_load(as_load_on(state_->body, state_->steps.problem(), model));
  state_->right_hand_side = triangulation::load_vector(state_->a, state_->scheme.load());
}

template <int dim>
const dealii::TrilinosWrappers::SparseMatrix &System<dim>::matrix() const {
  return state_->a.matrix();
}

template <int dim>
dealii::LinearOperator<typename System<dim>::Vector> System<dim>::system_operator() const {
  return state_->a;
}

template <int dim>
const typename System<dim>::Vector &System<dim>::right_hand_side() const {
  state_->steps.require_known_plates("right_hand_side");
  return state_->right_hand_side;
}

template <int dim>
dealii::LinearOperator<typename System<dim>::Vector> System<dim>::preconditioner() const {
  const auto apply = [state = state_](Vector &x, const Vector &b) {
    state->scheme.solver().preconditioner().vmult(x, b);
  };
  return triangulation::make_operator(state_->body.unknowns().zeros(), apply, apply);
}

template <int dim>
unsigned int System<dim>::solve(Vector &displacement, double tolerance) const {
  State &state = *state_;
  const SolverReport report = state.steps.solve(tolerance);
  displacement = state.scheme.unknowns();
  if (state.steps.input().solver.loads > 1) // The plates have moved, and changed the load.
    state.right_hand_side = triangulation::load_vector(state.a, state.scheme.load());
  return state.steps.require_convergence(report);
}

template <int dim>
unsigned int System<dim>::solve_from(Vector &displacement, const Vector &added_load, double tolerance) const {
  State &state = *state_;
  if (state.steps.input().solver.loads > 1)
    throw misuse("System::solve_from", "a rigid plate has free components, which only solve() can find");
  const triangulation::VectorShape shape(state.body.unknowns().zeros());
  state.body.comm().agree_on_failure([&] {
    shape.require(displacement);
    shape.require(added_load);
  });
  if (!std::isfinite(displacement.l2_norm() + added_load.l2_norm()))
    throw misuse("System::solve_from", "the start or the added load is not finite");
  return state.steps.require_convergence(
      state.scheme.solve_from(displacement, added_load, state.steps.settings(tolerance)));
}

template <int dim>
unsigned int System<dim>::solve_from(Vector &displacement, double tolerance) const {
  return solve_from(displacement, state_->body.unknowns().zeros(), tolerance);
}

template <int dim>
std::vector<dealii::SymmetricTensor<2, dim>> System<dim>::stress(const Vector &displacement) const {
  const triangulation::Body<dim> &body = state_->body;
  const auto solution = state_->recover(displacement, "stress");
  std::vector<dealii::SymmetricTensor<2, dim>> stresses(
      body.dof_handler().get_triangulation().n_active_cells());
  for (unsigned int c = 0; c < body.owned(); ++c)
    for (int i = 0; i < dim; ++i)
      for (int j = 0; j <= i; ++j)
        stresses[body[c].iterator->active_cell_index()][i][j] = solution->stress(c)[i][j];
  return stresses;
}

template <int dim>
BoundaryTotals<dim> System<dim>::boundary(dealii::types::boundary_id id, const Vector &displacement) const {
  return boundary_totals<dim>(*state_->recover(displacement, "boundary"), state_->steps.problem(), id);
}

template <int dim>
std::shared_ptr<const dealii::DataPostprocessor<dim>> System<dim>::fields(const Vector &displacement) const {
  return std::make_shared<const triangulation::FieldPostprocessor<dim>>(
      state_->body,
      [solution = state_->recover(displacement, "fields")](unsigned int cell, const Point &unit) {
        return solution->at(cell, unit, false);
      },
      library_fields, dim, 1);
}

template <int dim>
const std::vector<std::string> &System<dim>::warnings() const {
  return state_->steps.warnings();
}

template class System<2>;
template class System<3>;

} // namespace isochor
