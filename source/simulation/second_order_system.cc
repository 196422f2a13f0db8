#include "isochor/simulation/model.h"

#include "isochor/postprocess/triangulation_fields.h"
#include "isochor/triangulation/mesh.h"
#include "isochor/triangulation/second_order/solution.h"
#include "isochor/triangulation/second_order/solver.h"

#include <numeric>

namespace isochor {

template <int dim>
struct SecondOrderSystem<dim>::State {
  State(const dealii::Mapping<dim> &mapping, const dealii::DoFHandler<dim> &dof_handler, Problem description)
      : problem(std::move(description)),
        body(dof_handler, triangulation::numbered_labels(dof_handler.get_triangulation()), problem,
             {0, &mapping}),
        geometry(body, mapping, problem), space(geometry), matrix(space), load(matrix, problem) {
    if (const ThinCells thin = body.find_thin_cells(); thin.count > 0)
      warnings.push_back(describe(thin, dim));
    if (body.islands().count > 0)
      warnings.push_back(describe(body.islands()));
  }

  const triangulation::second_order::Solution<dim> &solved() const {
    if (!solution)
      throw InputError({"", 0, "isochor::SecondOrderSystem"}, "call solve() first");
    return *solution;
  }

  Problem problem;
  triangulation::Body<dim> body;
  triangulation::second_order::Geometry<dim> geometry;
  triangulation::second_order::Space<dim> space;
  triangulation::second_order::MixedOperator<dim> matrix;
  triangulation::second_order::Load<dim> load;
  triangulation::second_order::BlockVector unknowns;
  std::optional<triangulation::second_order::Solution<dim>> solution;
  std::vector<std::string> warnings;
};

template <int dim>
SecondOrderSystem<dim>::SecondOrderSystem(const dealii::Mapping<dim> &mapping,
                                          const dealii::DoFHandler<dim> &dof_handler, const Model<dim> &model)
    : state_(std::make_shared<State>(mapping, checked(dof_handler), model.state_->problem(2))) {}

template <int dim>
unsigned int SecondOrderSystem<dim>::solve(Vector &displacement, std::optional<double> tolerance) {
  State &state = *state_;
  SolverSettings settings;
  if ((settings.tolerance = tolerance))
    check_tolerance(*tolerance);
  if (state.load.forced_swelling() > 0)
    throw confined_swelling(state.problem, state.load.forced_swelling());
  state.solution.reset();
  state.unknowns = state.space.zeros();
  Log silent;
  const SolverReport report =
      triangulation::second_order::Solver<dim>(state.matrix, make_plan(state.geometry, settings), settings)
          .solve(state.load, state.unknowns, silent);
  if (!report.converged)
    throw CollectiveError("isochor::SecondOrderSystem::solve: " + report.failure);
  state.solution.emplace(state.load, state.unknowns, state.geometry.volume());
  displacement.reinit(state.body.unknowns().zeros());
  state.body.unknowns().assign({state.unknowns.block(1).begin(), state.unknowns.block(1).end()},
                               displacement);
  return report.iterations;
}

template <int dim>
double SecondOrderSystem<dim>::strain_energy() const {
  const std::vector<double> &energies = state_->solved().energies().materials;
  return std::accumulate(energies.begin(), energies.end(), 0.0);
}

template <int dim>
double SecondOrderSystem<dim>::estimate_error(dealii::Vector<float> &per_cell) const {
  const auto &stresses = state_->solved().stresses();
  const triangulation::Body<dim> &body = state_->body;
  per_cell.reinit(body.dof_handler().get_triangulation().n_active_cells());
  for (unsigned int c = 0; c < body.owned() && stresses.relative_error() > 0; ++c)
    per_cell[body[c].iterator->active_cell_index()] =
        static_cast<float>(std::sqrt(stresses.squared_errors()[c]) / stresses.norm());
  return stresses.relative_error();
}

template <int dim>
std::shared_ptr<const dealii::DataPostprocessor<dim>> SecondOrderSystem<dim>::fields() const {
  state_->solved();
  return std::make_shared<const FieldPostprocessor<dim>>(
      state_->body,
      [state = state_](unsigned int cell, const Point &unit) { return state->solved().at(cell, unit); },
      std::set{OutputField::displacement, OutputField::strain, OutputField::stress, OutputField::pressure,
               OutputField::von_mises},
      dim, std::numeric_limits<short>::max());
}

template <int dim>
const std::vector<std::string> &SecondOrderSystem<dim>::warnings() const {
  return state_->warnings;
}

template class SecondOrderSystem<2>;
template class SecondOrderSystem<3>;

} // namespace isochor
