#include "isochor/library/own_mesh.h"

#include "isochor/triangulation/results/fields.h"
#include "isochor/triangulation/second_order/discretization.h"

#include <numeric>

namespace isochor {
namespace {

namespace second_order = triangulation::second_order;

void require_blocks_like(const second_order::BlockVector &model, const second_order::BlockVector &vector) {
  bool fits = vector.n_blocks() == model.n_blocks();
  for (unsigned int b = 0; b < model.n_blocks() && fits; ++b)
    fits = vector.block(b).size() == model.block(b).size() &&
           vector.block(b).locally_owned_size() == model.block(b).locally_owned_size();
  if (!fits)
    throw misuse("SecondOrderSystem", "a block vector must have the blocks of right_hand_side()");
}

/// Returns the symmetric operator on vectors like `zeros` that has this `product`.
template <typename Product>
dealii::LinearOperator<second_order::BlockVector> block_operator(const second_order::BlockVector &zeros,
                                                                 const Product &product) {
  using second_order::BlockVector;
  const auto model = std::make_shared<const BlockVector>(zeros);
  dealii::LinearOperator<BlockVector> op;
  op.reinit_range_vector = op.reinit_domain_vector = [model](BlockVector &vector, bool /*omit_zeroing*/) {
    vector.reinit(*model);
  };
  op.vmult = op.Tvmult = [model, product](BlockVector &y, const BlockVector &x) {
    require_blocks_like(*model, y);
    require_blocks_like(*model, x);
    product(y, x);
  };
  op.vmult_add = op.Tvmult_add = [apply = op.vmult](BlockVector &y, const BlockVector &x) {
    BlockVector term(y);
    apply(term, x);
    y += term;
  };
  return op;
}

} // namespace

template <int dim>
struct SecondOrderSystem<dim>::State {
  State(const dealii::Mapping<dim> &map, const dealii::DoFHandler<dim> &dof_handler, Problem problem,
        const AdditionalData &data)
      : mapping(map.clone()), steps("SecondOrderSystem", std::move(problem)),
        scheme(steps.start(std::make_shared<second_order::SecondOrder<dim>>(steps.input(), dof_handler,
                                                                            *mapping, apply_settings(data)))),
        matrix(scheme.load().matrix()) {}

  /// Puts `data` into the case, and returns what takes the place of AMG.
  typename second_order::Solver<dim>::Inverter apply_settings(const AdditionalData &data) {
    if (data.maximum_iterations == 0 || data.maximum_iterations > std::numeric_limits<int>::max())
      throw misuse("SecondOrderSystem", "maximum_iterations must be a positive int");
    steps.input().solver.maximum_iterations = static_cast<int>(data.maximum_iterations);
    if (!data.approximate_inverse)
      return {};
    if (steps.input().problem.axisymmetric)
      throw misuse("SecondOrderSystem",
                   "a body of revolution is solved directly, without approximate_inverse");
    steps.input().solver.preconditioner = PreconditionerKind::amg;
    return [invert = data.approximate_inverse](const std::shared_ptr<TrilinosMatrix> &condensed) {
      return triangulation::as_operator(condensed, invert(*condensed).vmult);
    };
  }

  /// Recovers the results, and gives the mean displacement of each cell.
  void finish(Vector &displacement) {
    scheme.recover();
    is_solved = true;
    displacement.reinit(matrix.body().unknowns().zeros());
    matrix.body().unknowns().assign(scheme.mean_displacements(), displacement);
  }

  const second_order::Solution<dim> &solved() const {
    if (!is_solved)
      throw misuse("SecondOrderSystem", "call solve() first");
    return *scheme.solution();
  }

  std::unique_ptr<const dealii::Mapping<dim>> mapping;
  StaticSteps steps;
  second_order::SecondOrder<dim> &scheme;
  const second_order::MixedOperator<dim> &matrix;
  bool is_solved = false;
};

template <int dim>
SecondOrderSystem<dim>::SecondOrderSystem(const dealii::Mapping<dim> &mapping,
                                          const dealii::DoFHandler<dim> &dof_handler, const Model<dim> &model,
                                          const AdditionalData &data)
    : state_(std::make_shared<State>(
          mapping, dof_handler, model.state().problem(2, checked(dof_handler).get_triangulation()), data)) {}

template <int dim>
void SecondOrderSystem<dim>::set_load(const Model<dim> &model) {
  state_->steps.set_load(
      as_load_on(state_->matrix.body(), state_->steps.problem(), model, state_->mapping.get()));
  state_->is_solved = false;
}

template <int dim>
unsigned int SecondOrderSystem<dim>::solve(Vector &displacement, std::optional<double> tolerance) {
  State &state = *state_;
  state.is_solved = false;
  const unsigned int iterations = state.steps.require_convergence(state.steps.solve(tolerance));
  if (const double swelling = state.scheme.load().forced_swelling(); swelling > 0)
    throw confined_swelling(state.steps.problem(), swelling);
  state.finish(displacement);
  return iterations;
}

template <int dim>
dealii::LinearOperator<typename SecondOrderSystem<dim>::BlockVector>
SecondOrderSystem<dim>::system_operator() const {
  return block_operator(
      state_->matrix.space().zeros(),
      [state = state_](BlockVector &y, const BlockVector &x) { state->matrix.vmult(y, x); });
}

template <int dim>
dealii::LinearOperator<typename SecondOrderSystem<dim>::BlockVector>
SecondOrderSystem<dim>::preconditioner() const {
  state_->scheme.set_up_solver(Log());
  return block_operator(state_->matrix.space().zeros(),
                        [state = state_](BlockVector &y, BlockVector residual) {
                          state->scheme.solver().precondition(y, residual);
                        });
}

template <int dim>
const typename SecondOrderSystem<dim>::BlockVector &SecondOrderSystem<dim>::right_hand_side() const {
  state_->steps.require_known_plates("right_hand_side");
  return state_->scheme.load().right_hand_side();
}

template <int dim>
void SecondOrderSystem<dim>::set_solution(const BlockVector &unknowns, Vector &displacement) {
  State &state = *state_;
  require_blocks_like(right_hand_side(), unknowns);
  state.scheme.set_solution(unknowns);
  state.finish(displacement);
}

template <int dim>
double SecondOrderSystem<dim>::strain_energy() const {
  const std::vector<double> &energies = state_->solved().energies().materials;
  return std::accumulate(energies.begin(), energies.end(), 0.0);
}

template <int dim>
BoundaryTotals<dim> SecondOrderSystem<dim>::boundary(dealii::types::boundary_id id) const {
  return boundary_totals<dim>(state_->solved(), state_->steps.problem(), id);
}

template <int dim>
double SecondOrderSystem<dim>::estimate_error(dealii::Vector<float> &per_cell) const {
  const auto &stresses = state_->solved().stresses();
  const triangulation::Body<dim> &body = state_->matrix.body();
  per_cell.reinit(body.dof_handler().get_triangulation().n_active_cells());
  for (unsigned int c = 0; c < body.owned() && stresses.relative_error() > 0; ++c)
    per_cell[body[c].iterator->active_cell_index()] =
        static_cast<float>(std::sqrt(stresses.squared_errors()[c]) / stresses.norm());
  return stresses.relative_error();
}

template <int dim>
std::shared_ptr<const dealii::DataPostprocessor<dim>> SecondOrderSystem<dim>::fields() const {
  state_->solved();
  return std::make_shared<const triangulation::FieldPostprocessor<dim>>(
      state_->matrix.body(),
      [state = state_](unsigned int cell, const Point &unit) { return state->solved().at(cell, unit); },
      library_fields, dim, std::numeric_limits<short>::max());
}

template <int dim>
const std::vector<std::string> &SecondOrderSystem<dim>::warnings() const {
  return state_->steps.warnings();
}

template class SecondOrderSystem<2>;
template class SecondOrderSystem<3>;

} // namespace isochor
