#include "isochor/simulation/on_own_mesh.h"

#include "isochor/postprocess/integrals.h"
#include "isochor/postprocess/triangulation_fields.h"
#include "isochor/triangulation/distortion.h"
#include "isochor/triangulation/results/solution.h"
#include "isochor/triangulation/solver/linear_solver.h"

namespace isochor {

template <int dim>
struct System<dim>::State {
  State(const CondensedOperator<dim> &a, const std::optional<TrilinosOperator> &preconditioner,
        Problem loaded)
      : regions(a.state().regions), body(regions->body()),
        solver(preconditioner
                   ? triangulation::LinearSolver<dim>(a, *preconditioner)
                   : triangulation::LinearSolver<dim>(
                         a, triangulation::make_plan(triangulation::mesh_facts(body, loaded), {}), {})),
        given(surface_of(body), [this](const Problem &clamped) { apply(clamped); }),
        warnings(body_warnings(body)) {
    given.set(std::move(loaded));
    if (const auto warning = triangulation::distortion_warning(body.distortion(), body.count_refinements()))
      warnings.insert(warnings.begin(), *warning);
  }

  void apply(const Problem &clamped) {
    load = std::make_shared<const triangulation::Load<dim>>(*regions, clamped);
    right_hand_side = triangulation::load_vector(solver.system_operator(), *load);
    applied = clamped;
  }

  unsigned int solve(Vector &displacement) {
    Log silent;
    const SolverReport report = solver.solve(*load, displacement, silent);
    if (!report.converged)
      throw CollectiveError("isochor::System::solve: " + report.failure);
    return report.iterations;
  }

  triangulation::Solution<dim> recover(const Vector &displacement) const {
    return {*regions, *load, displacement, applied.materials.size(), body.volume()};
  }

  const State &known(const std::string &member) const {
    require_known_plates(given.are_plates_known(), "System::" + member);
    return *this;
  }

  std::shared_ptr<const triangulation::Regions<dim>> regions;
  const triangulation::Body<dim> &body;
  triangulation::LinearSolver<dim> solver;
  SystemLoad given;
  Problem applied; ///< the same with the motion of the plates that `load` has
  std::shared_ptr<const triangulation::Load<dim>> load;
  Vector right_hand_side;
  std::vector<std::string> warnings;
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
  state_->given.set(as_load_on(state_->body, state_->given.problem(), model));
}

template <int dim>
const dealii::TrilinosWrappers::SparseMatrix &System<dim>::matrix() const {
  return state_->solver.system_operator().matrix();
}

template <int dim>
dealii::LinearOperator<typename System<dim>::Vector> System<dim>::system_operator() const {
  return state_->solver.system_operator();
}

template <int dim>
const typename System<dim>::Vector &System<dim>::right_hand_side() const {
  return state_->known("right_hand_side").right_hand_side;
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
  State &state = *state_;
  check_tolerance(tolerance);
  state.solver.set_tolerance(tolerance);
  const LastSolve last{
      [&](const Problem &problem) { return integrate_boundaries(state.recover(displacement), problem); },
      [&] { return state.load->has_force(); }};
  return state.given.solve([&] { return state.solve(displacement); }, last, state.warnings);
}

template <int dim>
std::vector<dealii::SymmetricTensor<2, dim>> System<dim>::stress(const Vector &displacement) const {
  const triangulation::Body<dim> &body = state_->body;
  const triangulation::Solution<dim> solution = state_->known("stress").recover(displacement);
  std::vector<dealii::SymmetricTensor<2, dim>> stresses(
      body.dof_handler().get_triangulation().n_active_cells());
  for (unsigned int c = 0; c < body.owned(); ++c)
    for (int i = 0; i < dim; ++i)
      for (int j = 0; j <= i; ++j)
        stresses[body[c].iterator->active_cell_index()][i][j] = solution.stress(c)[i][j];
  return stresses;
}

template <int dim>
BoundaryTotals<dim> System<dim>::boundary(dealii::types::boundary_id id, const Vector &displacement) const {
  return boundary_totals<dim>(state_->known("boundary").recover(displacement), state_->applied, id);
}

template <int dim>
std::shared_ptr<const dealii::DataPostprocessor<dim>> System<dim>::fields(const Vector &displacement) const {
  struct Fields {
    Fields(const State &state, const Vector &u)
        : regions(state.regions), load(state.load), solution(state.recover(u)),
          postprocessor(
              state.body,
              [this](unsigned int cell, const Point &unit) { return solution.at(cell, unit, false); },
              library_fields, dim, 1) {}

    std::shared_ptr<const triangulation::Regions<dim>> regions;
    std::shared_ptr<const triangulation::Load<dim>> load;
    triangulation::Solution<dim> solution;
    FieldPostprocessor<dim> postprocessor;
  };
  const auto all = std::make_shared<const Fields>(state_->known("fields"), displacement);
  return {all, &all->postprocessor};
}

template <int dim>
const std::vector<std::string> &System<dim>::warnings() const {
  return state_->warnings;
}

template class System<2>;
template class System<3>;

} // namespace isochor
