#include "isochor/simulation/on_own_mesh.h"

#include "isochor/postprocess/integrals.h"
#include "isochor/postprocess/triangulation_fields.h"
#include "isochor/triangulation/mesh.h"
#include "isochor/triangulation/second_order/solution.h"
#include "isochor/triangulation/second_order/solver.h"
#include "isochor/triangulation/solver/condensed_operator.h"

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

/// The symmetric operator on vectors like `zeros` that has this `product`.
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
  /// A load, and the problem that it refers to. The plates of that are clamped.
  struct Applied {
    Applied(const second_order::MixedOperator<dim> &matrix, Problem clamped)
        : problem(std::move(clamped)), load(matrix, problem) {}

    Problem problem;
    second_order::Load<dim> load;
  };

  State(const dealii::Mapping<dim> &map, const dealii::DoFHandler<dim> &dof_handler, const Problem &problem,
        AdditionalData settings)
      : data(std::move(settings)), mapping(map.clone()),
        body(dof_handler, triangulation::numbered_labels(dof_handler.get_triangulation()), problem,
             {0, &map}),
        form(body, map, problem),
        given({body.comm(), [this](int condition) { return form.geometry.surface(condition); }},
              [this](const Problem &clamped) { apply(clamped); }),
        warnings(body_warnings(body)) {
    if (data.maximum_iterations == 0 || data.maximum_iterations > std::numeric_limits<int>::max())
      throw misuse("SecondOrderSystem", "maximum_iterations must be a positive int");
    if (data.approximate_inverse && problem.axisymmetric)
      throw misuse("SecondOrderSystem",
                   "a body of revolution is solved directly, without approximate_inverse");
    given.set(problem);
  }

  void apply(const Problem &clamped) {
    auto next = std::make_unique<const Applied>(form.matrix, clamped);
    solution.reset();
    applied = std::move(next);
  }

  /// The first call sets it up.
  second_order::Solver<dim> &solver() {
    if (ready_solver)
      return *ready_solver;
    SolverSettings settings;
    settings.maximum_iterations = static_cast<int>(data.maximum_iterations);
    settings.loads = given.count_solves();
    typename second_order::Solver<dim>::Inverter invert;
    if (data.approximate_inverse) {
      settings.preconditioner = PreconditionerKind::amg;
      invert = [this](const std::shared_ptr<TrilinosMatrix> &matrix) {
        return triangulation::as_operator(matrix, data.approximate_inverse(*matrix).vmult);
      };
    }
    return ready_solver.emplace(form.matrix, make_plan(form.geometry, settings), settings, invert);
  }

  unsigned int solve() {
    if (const double swelling = applied->load.forced_swelling(); swelling > 0)
      throw confined_swelling(given.problem(), swelling);
    solution.reset();
    unknowns = form.space.zeros();
    Log silent;
    second_order::KnownStress<dim> stresses;
    const SolverReport report = solver().solve(applied->load, unknowns, silent, stresses);
    if (!report.converged)
      throw CollectiveError("isochor::SecondOrderSystem::solve: " + report.failure);
    solution.emplace(applied->load, unknowns, form.geometry.volume(), std::move(stresses));
    return report.iterations;
  }

  void give_displacement(Vector &displacement) const {
    displacement.reinit(body.unknowns().zeros());
    body.unknowns().assign({unknowns.block(1).begin(), unknowns.block(1).end()}, displacement);
  }

  const second_order::Solution<dim> &solved() const {
    if (!solution || !given.are_plates_known())
      throw misuse("SecondOrderSystem", "call solve() first");
    return *solution;
  }

  AdditionalData data;
  std::unique_ptr<const dealii::Mapping<dim>> mapping; ///< for the check of a new load
  triangulation::Body<dim> body;
  second_order::MixedForm<dim> form;
  std::optional<second_order::Solver<dim>> ready_solver;
  SystemLoad given;
  std::unique_ptr<const Applied> applied;
  BlockVector unknowns;
  std::optional<second_order::Solution<dim>> solution;
  std::vector<std::string> warnings;
};

template <int dim>
SecondOrderSystem<dim>::SecondOrderSystem(const dealii::Mapping<dim> &mapping,
                                          const dealii::DoFHandler<dim> &dof_handler, const Model<dim> &model,
                                          const AdditionalData &data)
    : state_(std::make_shared<State>(
          mapping, dof_handler, model.state().problem(2, checked(dof_handler).get_triangulation()), data)) {}

template <int dim>
void SecondOrderSystem<dim>::set_load(const Model<dim> &model) {
  state_->given.set(as_load_on(state_->body, state_->given.problem(), model, state_->mapping.get()));
}

template <int dim>
unsigned int SecondOrderSystem<dim>::solve(Vector &displacement, std::optional<double> tolerance) {
  State &state = *state_;
  if (tolerance)
    check_tolerance(*tolerance);
  state.solver().set_accuracy(tolerance, state.given.count_solves());
  const LastSolve last{[&](const Problem &problem) { return integrate_boundaries(*state.solution, problem); },
                       [&] { return state.applied->load.has_force(); }};
  const unsigned int iterations = state.given.solve([&] { return state.solve(); }, last, state.warnings);
  state.give_displacement(displacement);
  return iterations;
}

template <int dim>
dealii::LinearOperator<typename SecondOrderSystem<dim>::BlockVector>
SecondOrderSystem<dim>::system_operator() const {
  return block_operator(state_->form.space.zeros(), [state = state_](BlockVector &y, const BlockVector &x) {
    state->form.matrix.vmult(y, x);
  });
}

template <int dim>
dealii::LinearOperator<typename SecondOrderSystem<dim>::BlockVector>
SecondOrderSystem<dim>::preconditioner() const {
  state_->solver();
  return block_operator(state_->form.space.zeros(), [state = state_](BlockVector &y, BlockVector residual) {
    state->solver().precondition(y, residual);
  });
}

template <int dim>
const typename SecondOrderSystem<dim>::BlockVector &SecondOrderSystem<dim>::right_hand_side() const {
  require_known_plates(state_->given.are_plates_known(), "SecondOrderSystem::right_hand_side");
  return state_->applied->load.right_hand_side();
}

template <int dim>
void SecondOrderSystem<dim>::set_solution(const BlockVector &unknowns, Vector &displacement) {
  State &state = *state_;
  require_blocks_like(right_hand_side(), unknowns);
  state.solution.reset();
  state.unknowns = unknowns;
  state.solution.emplace(state.applied->load, state.unknowns, state.form.geometry.volume());
  state.give_displacement(displacement);
}

template <int dim>
double SecondOrderSystem<dim>::strain_energy() const {
  const std::vector<double> &energies = state_->solved().energies().materials;
  return std::accumulate(energies.begin(), energies.end(), 0.0);
}

template <int dim>
BoundaryTotals<dim> SecondOrderSystem<dim>::boundary(dealii::types::boundary_id id) const {
  return boundary_totals<dim>(state_->solved(), state_->applied->problem, id);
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
      library_fields, dim, std::numeric_limits<short>::max());
}

template <int dim>
const std::vector<std::string> &SecondOrderSystem<dim>::warnings() const {
  return state_->warnings;
}

template class SecondOrderSystem<2>;
template class SecondOrderSystem<3>;

} // namespace isochor
