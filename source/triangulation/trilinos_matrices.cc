#include "isochor/triangulation/trilinos_matrices.h"

#include <deal.II/base/index_set.h>

namespace isochor::triangulation {
namespace {

/// deal.II lends its temporary vectors from a pool, and one may last have served another communicator. So it
/// is replaced, lest reinit() compare the two maps in a collective call.
std::function<void(Vector &, bool)> reinit_like(const Vector &zeros) {
  return [model = std::make_shared<const Vector>(zeros)](Vector &vector, bool /*omit_zeroing*/) {
    Vector fresh(*model);
    vector.swap(fresh);
  };
}

TrilinosSolver adding(const TrilinosSolver &product) {
  return [product](Vector &y, const Vector &x) {
    Vector term(y);
    product(term, x);
    y += term;
  };
}

Operator make_operator(const Vector &range, const Vector &domain, const TrilinosSolver &product,
                       const TrilinosSolver &transposed) {
  Operator op;
  op.reinit_range_vector = reinit_like(range);
  op.reinit_domain_vector = reinit_like(domain);
  op.vmult = product;
  op.Tvmult = transposed;
  op.vmult_add = adding(product);
  op.Tvmult_add = adding(transposed);
  return op;
}

Vector range_of(const Matrix &matrix) {
  return Vector(matrix.locally_owned_range_indices(), matrix.get_mpi_communicator());
}

} // namespace

std::shared_ptr<Matrix> make_matrix(const Communicator &comm, const dealii::IndexSet &rows,
                                    const dealii::IndexSet &columns, const RowSource &source) {
  Row row;
  const auto read = [&](unsigned int position) {
    row.columns.clear();
    row.values.clear();
    source(position, row);
  };
  std::vector<unsigned int> lengths(rows.n_elements() + 1); // Epetra wants an array also without rows
  for (unsigned int position = 0; position < rows.n_elements(); ++position) {
    read(position);
    lengths[position] = static_cast<unsigned int>(row.columns.size());
  }
  auto matrix = std::make_shared<Matrix>(rows, columns, comm.handle(), lengths);
  unsigned int position = 0;
  for (const dealii::types::global_dof_index number : rows) {
    read(position++);
    matrix->set(number, row.columns, row.values);
  }
  matrix->compress(dealii::VectorOperation::insert);
  return matrix;
}

std::shared_ptr<Matrix> make_matrix(const Unknowns &unknowns, const BlockRows &rows, double void_diagonal) {
  const int dim = unknowns.dim();
  AssertDimension(rows.size(), unknowns.cells().owned);
  std::vector<std::pair<unsigned int, int>> by_position(unknowns.owned().n_elements());
  for (unsigned int cell = 0; cell < rows.size(); ++cell)
    for (int i = 0; i < dim; ++i)
      by_position[unknowns.position(cell, i)] = {cell, i};

  return make_matrix(unknowns.comm(), unknowns.owned(), unknowns.owned(), [&](unsigned int position, Row &row) {
    const auto [cell, i] = by_position[position];
    if (rows.is_empty(cell))
      row.add(unknowns.dof(cell, i), void_diagonal);
    for (std::size_t b = rows.starts[cell]; b < rows.starts[cell + 1]; ++b)
      for (int k = 0; k < dim; ++k)
        if (const double value = rows.block(b)[dim * i + k]; value != 0)
          row.add(unknowns.dof(rows.columns[b], k), value);
  });
}

std::shared_ptr<Matrix> galerkin_product(const Matrix &a, const Matrix &p) {
  Matrix half;
  a.mmult(half, p);
  auto product = std::make_shared<Matrix>();
  p.Tmmult(*product, half);
  return product;
}

void raise_diagonal(Matrix &matrix, double shift) {
  for (const dealii::types::global_dof_index row : matrix.locally_owned_range_indices())
    matrix.set(row, row, (1 + shift) * matrix.diag_element(row));
  matrix.compress(dealii::VectorOperation::insert);
}

Operator as_operator(const std::shared_ptr<const Matrix> &matrix) {
  return make_operator(
      range_of(*matrix), Vector(matrix->locally_owned_domain_indices(), matrix->get_mpi_communicator()),
      [matrix](Vector &y, const Vector &x) { matrix->vmult(y, x); },
      [matrix](Vector &y, const Vector &x) { matrix->Tvmult(y, x); });
}

Operator as_operator(const std::shared_ptr<const Matrix> &matrix, TrilinosSolver solver) {
  // A pair destroys its second member first, so the solver goes before its matrix.
  const TrilinosSolver solve = [both = std::pair(matrix, std::move(solver))](Vector &x, const Vector &b) {
    both.second(x, b);
  };
  return make_operator(range_of(*matrix), solve, solve);
}

Operator make_operator(const Vector &zeros, const TrilinosSolver &product, const TrilinosSolver &transposed) {
  return make_operator(zeros, zeros, product, transposed);
}

} // namespace isochor::triangulation
