// The transfers, the coarse corrections, and their composition with a smoother.

#include "isochor/triangulation/solver/condensed_operator.h"

#include <deal.II/grid/tria_accessor.h>

namespace isochor {
namespace triangulation {
namespace {

/// The rows of the owned unknowns, with a column for each function of the `spaces` in turn.
template <int dim>
std::vector<Row> evaluate_spaces(const Body<dim> &body, const std::vector<CoarseFunctions<dim>> &spaces) {
  std::vector<Row> rows(body.unknowns().owned().n_elements());
  std::map<unsigned int, dealii::Tensor<1, dim>> values;
  for (unsigned int c = 0; c < body.owned(); ++c) {
    values.clear();
    unsigned int first = 0;
    for (std::size_t s = 0; s < spaces.size() && body[c].is_solid(); first += spaces[s++].count)
      spaces[s].evaluate(body[c].iterator, [&](unsigned int function, const dealii::Tensor<1, dim> &value) {
        if (function >= spaces[s].count)
          throw misuse("prolongation", "a space with a count of " + std::to_string(spaces[s].count) +
                                           " has no function " + std::to_string(function));
        if (!std::isfinite(value.norm_square()))
          throw misuse("prolongation", "function " + std::to_string(function) + " is not finite at " +
                                           describe(body.geometry(c).centre(), dim));
        values[first + function] += value;
      });
    for (const auto &[function, value] : values)
      for (int i = 0; i < dim; ++i)
        if (value[i] != 0)
          rows[body.unknowns().position(c, i)].add(function, value[i]);
  }
  return rows;
}

/// Each of the `steps` in turn corrects the residual that those before it have left.
Operator in_turn(const Operator &a, const std::vector<Operator> &steps) {
  Vector zeros;
  a.reinit_range_vector(zeros, false);
  const auto apply = [a, steps](Vector &y, const Vector &r) {
    steps.front().vmult(y, r);
    Vector remainder(r);
    for (auto step = steps.begin() + 1; step != steps.end(); ++step) {
      a.vmult(remainder, y);
      remainder.sadd(-1, r);
      step->vmult_add(y, remainder);
    }
  };
  return make_operator(zeros, apply, apply);
}

std::vector<Operator> symmetric_steps(const Operator &smoother, const Operator &correction,
                                      unsigned int sweeps) {
  if (sweeps == 0)
    throw misuse("TwoGrid", "there must be at least one sweep");
  std::vector<Operator> steps(sweeps, smoother);
  steps.push_back(correction);
  steps.insert(steps.end(), sweeps, dealii::transpose_operator(smoother));
  return steps;
}

} // namespace
} // namespace triangulation

template <int dim>
std::shared_ptr<const TrilinosMatrix> prolongation(const CondensedOperator<dim> &a,
                                                   const std::vector<CoarseFunctions<dim>> &spaces) {
  using triangulation::Row;
  const triangulation::Body<dim> &body = a.state().body();
  double count = 0;
  for (const CoarseFunctions<dim> &space : spaces)
    count += space.count;
  if (body.comm().max(count) != body.comm().min(count))
    throw misuse("prolongation", "the count of a space must be the same on all ranks");
  std::vector<Row> rows;
  body.comm().agree_on_failure([&] { rows = triangulation::evaluate_spaces(body, spaces); });

  std::vector<double> used(static_cast<std::size_t>(count));
  for (const Row &row : rows)
    for (const dealii::types::global_dof_index function : row.columns)
      used[function] = 1;
  body.comm().sum(used);
  std::vector<dealii::types::global_dof_index> columns{0};
  for (const double ranks : used)
    columns.push_back(columns.back() + (ranks > 0 ? 1 : 0));
  if (columns.back() == 0)
    return nullptr;
  return triangulation::make_matrix(
      body.comm(), body.unknowns().owned(),
      dealii::Utilities::MPI::create_evenly_distributed_partitioning(body.comm().handle(), columns.back()),
      [&](unsigned int position, Row &row) {
        for (std::size_t k = 0; k < rows[position].columns.size(); ++k)
          row.add(columns[rows[position].columns[k]], rows[position].values[k]);
      });
}

template <int dim>
GalerkinCorrection<dim>::GalerkinCorrection(const CondensedOperator<dim> &a,
                                            const std::shared_ptr<const TrilinosMatrix> &transfer,
                                            const AdditionalData &data)
    : GalerkinCorrection(a.shear(), data.in_kernel ? nullptr : &a.volume_change(), transfer, data) {}

template <int dim>
GalerkinCorrection<dim>::GalerkinCorrection(const TrilinosMatrix &a,
                                            const std::shared_ptr<const TrilinosMatrix> &transfer,
                                            const AdditionalData &data)
    : GalerkinCorrection(a, nullptr, transfer, data) {}

template <int dim>
GalerkinCorrection<dim>::GalerkinCorrection(const TrilinosMatrix &shear, const TrilinosMatrix *volume_change,
                                            const std::shared_ptr<const TrilinosMatrix> &transfer,
                                            const AdditionalData &data) {
  if (!(data.shift >= 0 && data.shift < 1))
    throw misuse("GalerkinCorrection", "the shift must be at least 0, and below 1");
  const Communicator comm(shear.get_mpi_communicator());
  const TrilinosVector zeros(shear.locally_owned_range_indices(), comm.handle());
  TrilinosSolver product = [](TrilinosVector &y, const TrilinosVector & /*x*/) { y = 0; };
  if (transfer) {
    if (transfer->m() != shear.m() ||
        comm.any(transfer->locally_owned_range_indices() != shear.locally_owned_range_indices()))
      throw misuse("GalerkinCorrection", "the rows of the transfer must be the locally owned unknowns");
    const std::shared_ptr<TrilinosMatrix> coarse =
        triangulation::galerkin_product(shear, volume_change, *transfer);
    bool has_zeros = false;
    for (const dealii::types::global_dof_index row : coarse->locally_owned_range_indices())
      has_zeros |= coarse->el(row, row) == 0;
    if (comm.any(has_zeros))
      throw misuse("GalerkinCorrection", "a column of the transfer is zero, or has no energy");
    triangulation::raise_diagonal(*coarse, data.shift);
    matrix_ = coarse;
    const TrilinosOperator inverse =
        triangulation::as_operator(matrix_, data.inverse ? data.inverse(matrix_).vmult : factorize(*matrix_));
    product = [transfer, inverse](TrilinosVector &y, const TrilinosVector &x) {
      TrilinosVector restricted;
      inverse.reinit_domain_vector(restricted, false);
      TrilinosVector solution(restricted);
      transfer->Tvmult(restricted, x);
      inverse.vmult(solution, restricted);
      transfer->vmult(y, solution);
    };
  }
  TrilinosOperator::operator=(triangulation::make_operator(zeros, product, product));
}

template <int dim>
TwoGrid<dim>::TwoGrid(const CondensedOperator<dim> &a, const TrilinosOperator &smoother,
                      const TrilinosOperator &coarse_correction, const AdditionalData &data)
    : TrilinosOperator(triangulation::in_turn(
          a, triangulation::symmetric_steps(smoother, coarse_correction, data.sweeps))) {}

template <int dim>
TwoGrid<dim>::TwoGrid(const std::shared_ptr<const TrilinosMatrix> &a, const TrilinosOperator &smoother,
                      const TrilinosOperator &coarse_correction, const AdditionalData &data)
    : TrilinosOperator(
          triangulation::in_turn(triangulation::as_operator(a),
                                 triangulation::symmetric_steps(smoother, coarse_correction, data.sweeps))) {}

template std::shared_ptr<const TrilinosMatrix> prolongation(const CondensedOperator<2> &,
                                                            const std::vector<CoarseFunctions<2>> &);
template std::shared_ptr<const TrilinosMatrix> prolongation(const CondensedOperator<3> &,
                                                            const std::vector<CoarseFunctions<3>> &);
template class GalerkinCorrection<2>;
template class GalerkinCorrection<3>;
template class TwoGrid<2>;
template class TwoGrid<3>;

} // namespace isochor
