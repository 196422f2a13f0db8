#include "isochor/triangulation/trilinos_matrices.h"

#include "isochor/solver/direct_solver.h"

#include <deal.II/base/index_set.h>
#include <deal.II/lac/trilinos_index_access.h>

#include <cassert>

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

/// Each sum or product of LinearOperators copies its operands several times, so their copies share `product`.
TrilinosSolver guarded(const Vector &range, const Vector &domain, const TrilinosSolver &product) {
  return [shared = std::make_shared<const TrilinosSolver>(product), rows = VectorShape(range),
          columns = VectorShape(domain)](Vector &y, const Vector &x) {
    rows.require(y);
    columns.require(x);
    (*shared)(y, x);
  };
}

Operator make_operator(const Vector &range, const Vector &domain, const TrilinosSolver &product,
                       const TrilinosSolver &transposed) {
  Operator op;
  op.reinit_range_vector = reinit_like(range);
  op.reinit_domain_vector = reinit_like(domain);
  op.vmult = guarded(range, domain, product);
  op.Tvmult = guarded(domain, range, transposed);
  op.vmult_add = adding(op.vmult);
  op.Tvmult_add = adding(op.Tvmult);
  return op;
}

void add_row(const Matrix &matrix, unsigned int position, Row &row) {
  const Epetra_CrsMatrix &epetra = matrix.trilinos_matrix();
  int count = 0;
  double *values = nullptr;
  int *columns = nullptr;
  epetra.ExtractMyRowView(static_cast<int>(position), count, values, columns);
  for (int k = 0; k < count; ++k)
    row.add(dealii::TrilinosWrappers::global_column_index(epetra, columns[k]), values[k]);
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
    // Epetra sums entries that share a column when the matrix is compressed.
    matrix->set(number, row.columns, row.values);
  }
  matrix->compress(dealii::VectorOperation::insert);
  return matrix;
}

std::shared_ptr<Matrix> make_matrix(const Unknowns &unknowns, const BlockRows &rows, double void_diagonal) {
  const int dim = unknowns.dim();
  assert(rows.size() == unknowns.cells().owned);
  const unsigned int owned = dim * rows.size();

  // Epetra takes the entries several times faster by local column numbers, and with exact row lengths.
  const auto column_of = [&](unsigned int cell, int k) {
    return static_cast<int>(cell < rows.size() ? unknowns.position(cell, k) : dim * cell + k);
  };
  std::vector<dealii::TrilinosWrappers::types::int_type> columns(dim * unknowns.cells().size() + 1);
  std::vector<int> lengths(owned + 1);
  for (unsigned int cell = 0; cell < unknowns.cells().size(); ++cell)
    for (int i = 0; i < dim; ++i) {
      columns[column_of(cell, i)] = unknowns.dof(cell, i);
      if (cell < rows.size())
        lengths[column_of(cell, i)] =
            std::max(1, dim * static_cast<int>(rows.starts[cell + 1] - rows.starts[cell]));
    }
  const Epetra_Map row_map = unknowns.owned().make_trilinos_map(unknowns.comm().handle());
  const Epetra_Map column_map(-1, static_cast<int>(columns.size() - 1), columns.data(), 0, row_map.Comm());
  Epetra_CrsMatrix epetra(Copy, row_map, column_map, lengths.data(), true);

  std::vector<int> indices;
  std::vector<double> values;
  for (unsigned int cell = 0; cell < rows.size(); ++cell)
    for (int i = 0; i < dim; ++i) {
      indices.assign(rows.is_empty(cell) ? 1 : 0, column_of(cell, i));
      values.assign(indices.size(), void_diagonal);
      for (std::size_t b = rows.starts[cell]; b < rows.starts[cell + 1]; ++b)
        for (int k = 0; k < dim; ++k) {
          indices.push_back(column_of(rows.columns[b], k));
          values.push_back(rows.block(b)[dim * i + k]);
        }
      const int status = epetra.InsertMyValues(column_of(cell, i), static_cast<int>(indices.size()),
                                               values.data(), indices.data());
      AssertThrow(status == 0, dealii::ExcMessage("Epetra refused a row."));
    }
  epetra.FillComplete(row_map, row_map);
  auto matrix = std::make_shared<Matrix>();
  matrix->reinit(epetra);
  return matrix;
}

std::shared_ptr<Matrix> galerkin_product(const Matrix &s, const Matrix *d, const Matrix &p) {
  auto product = std::make_shared<Matrix>();
  {
    Matrix sp;
    s.mmult(sp, p);
    p.Tmmult(*product, sp);
  }
  if (d == nullptr)
    return product;
  Matrix dp;
  Matrix volumetric;
  d->mmult(dp, p);
  dp.Tmmult(volumetric, dp);

  const dealii::IndexSet rows = product->locally_owned_range_indices();
  return make_matrix(Communicator(s.get_mpi_communicator()), rows, rows,
                     [&](unsigned int position, Row &row) {
                       add_row(*product, position, row);
                       add_row(volumetric, position, row);
                     });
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

Operator direct_inverse(const std::shared_ptr<Matrix> &matrix, double shift) {
  raise_diagonal(*matrix, shift);
  return as_operator(matrix, factorize(*matrix));
}

Operator cholesky_inverse(const std::shared_ptr<const Matrix> &matrix) {
  const std::vector<dealii::types::global_dof_index> owned = [&] {
    const dealii::IndexSet rows = matrix->locally_owned_range_indices();
    return std::vector<dealii::types::global_dof_index>(rows.begin(), rows.end());
  }();
  SymmetricEntries entries{static_cast<int>(matrix->m()), 1, {}, {}, {}};
  for (unsigned int position = 0; position < owned.size(); ++position) {
    Row row;
    add_row(*matrix, position, row);
    for (std::size_t k = 0; k < row.columns.size(); ++k)
      if (row.columns[k] <= owned[position])
        entries.add(owned[position], row.columns[k], row.values[k]);
  }
  const auto factors =
      std::make_shared<const Cholesky>(Communicator(matrix->get_mpi_communicator()), std::move(entries));
  return as_operator(matrix, [factors, owned](Vector &x, const Vector &b) {
    std::vector<double> values(b.size());
    for (std::size_t k = 0; k < owned.size(); ++k)
      values[owned[k]] = b.begin()[k];
    factors->solve(values);
    std::transform(owned.begin(), owned.end(), x.begin(), [&](auto row) { return values[row]; });
  });
}

Operator make_operator(const Vector &zeros, const TrilinosSolver &product, const TrilinosSolver &transposed) {
  return make_operator(zeros, zeros, product, transposed);
}

} // namespace isochor::triangulation
