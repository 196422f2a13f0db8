// The members that take a Model or a Coefficient are in library/.

#include "isochor/triangulation/solver/condensed_operator.h"

namespace isochor {

template <int dim>
CondensedOperator<dim>::State::State(std::shared_ptr<const triangulation::Regions<dim>> owner,
                                     Problem description, bool gauged)
    : regions(std::move(owner)), problem(std::move(description)),
      assembly(triangulation::assemble(*regions, gauged ? &gauge : nullptr)) {}

template <int dim>
std::shared_ptr<TrilinosMatrix> CondensedOperator<dim>::State::sum() const {
  const auto matrix_of = [&](const triangulation::Assembly &parts) {
    return triangulation::make_matrix(body().unknowns(), parts.sum, parts.void_diagonal);
  };
  return has_rows ? matrix_of(assembly) : matrix_of(triangulation::assemble(*regions, nullptr));
}

template <int dim>
BlockRows CondensedOperator<dim>::State::take_rows() {
  return std::exchange(has_rows, false) ? std::exchange(assembly.sum, {})
                                        : triangulation::assemble(*regions, nullptr).sum;
}

template <int dim>
CondensedOperator<dim>::CondensedOperator(std::shared_ptr<State> state)
    : TrilinosOperator(state->assembly.split_operator()), state_(std::move(state)) {}

template <int dim>
const dealii::DoFHandler<dim> &CondensedOperator<dim>::dof_handler() const {
  return state_->body().dof_handler();
}

template <int dim>
const TrilinosMatrix &CondensedOperator<dim>::shear() const {
  return *state_->assembly.shear;
}

template <int dim>
const TrilinosMatrix &CondensedOperator<dim>::volume_change() const {
  return *state_->assembly.volume_change;
}

template <int dim>
const TrilinosMatrix &CondensedOperator<dim>::matrix() const {
  if (!state_->matrix)
    state_->matrix = state_->sum();
  return *state_->matrix;
}

template class CondensedOperator<2>;
template class CondensedOperator<3>;

} // namespace isochor
