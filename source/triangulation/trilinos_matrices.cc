#include "isochor/triangulation/trilinos_matrices.h"

#include "isochor/solver/direct_solver.h"

#include <deal.II/base/index_set.h>
#include <deal.II/lac/trilinos_index_access.h>

#include <cassert>
#include <deque>
#include <unordered_map>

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

Operator operator_between(const Vector &range, const Vector &domain, const TrilinosSolver &product,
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

/// deal.II's set() would take several times as long, and twice the memory. So this makes the graph with local
/// column numbers and exact row lengths, and then writes the values into their places.
std::shared_ptr<Matrix> make_matrix(const Communicator &comm, const dealii::IndexSet &rows,
                                    const dealii::IndexSet &columns, const RowSource &source) {
  const Epetra_Map row_map = rows.make_trilinos_map(comm.handle());
  const Epetra_Map domain_map = columns.make_trilinos_map(comm.handle());
  std::vector<int> globals(columns.begin(), columns.end());
  std::unordered_map<int, int> ghosts;
  const bool is_range = columns.is_contiguous() && !globals.empty();
  const int first = is_range ? globals.front() : 0;
  const auto owned = static_cast<int>(globals.size());
  Row row;
  std::vector<int> locals;
  const auto read = [&](int position) {
    row.columns.clear();
    row.values.clear();
    source(position, row);
    locals.resize(row.columns.size());
    for (std::size_t k = 0; k < locals.size(); ++k) {
      const auto global = static_cast<int>(row.columns[k]);
      locals[k] = is_range ? global - first : domain_map.LID(global);
      if (locals[k] < 0 || locals[k] >= owned) {
        const auto [entry, is_new] = ghosts.try_emplace(global, globals.size());
        if (is_new)
          globals.push_back(global);
        locals[k] = entry->second;
      }
    }
  };

  // Epetra wants arrays even if they are empty.
  const int count = row_map.NumMyElements();
  std::vector<int> lengths(count + 1);
  std::deque<int> pattern;
  for (int position = 0; position < count; ++position) {
    read(position);
    std::sort(locals.begin(), locals.end());
    locals.erase(std::unique(locals.begin(), locals.end()), locals.end());
    lengths[position] = static_cast<int>(locals.size());
    pattern.insert(pattern.end(), locals.begin(), locals.end());
  }
  globals.reserve(1);
  const Epetra_Map column_map(-1, static_cast<int>(globals.size()), globals.data(), 0, row_map.Comm());
  Epetra_CrsGraph graph(Copy, row_map, column_map, lengths.data(), true);
  for (int position = 0; position < count; ++position) {
    locals.assign(pattern.begin(), pattern.begin() + lengths[position]);
    pattern.erase(pattern.begin(), pattern.begin() + lengths[position]);
    const int status = locals.empty() ? 0 : graph.InsertMyIndices(position, lengths[position], locals.data());
    AssertThrow(status == 0, dealii::ExcMessage("Epetra refused a row."));
  }
  return_free_memory();
  graph.FillComplete(domain_map, row_map);
  graph.OptimizeStorage();
  auto matrix = std::make_shared<Matrix>();
  matrix->reinit(Epetra_CrsMatrix(View, graph), false);

  std::vector<double> sums(globals.size());
  for (int position = 0; position < count; ++position) {
    read(position);
    for (std::size_t k = 0; k < locals.size(); ++k)
      sums[locals[k]] += row.values[k];
    int length = 0;
    double *values = nullptr;
    int *indices = nullptr;
    matrix->trilinos_matrix().ExtractMyRowView(position, length, values, indices);
    std::transform(indices, indices + length, values,
                   [&](int column) { return std::exchange(sums[column], 0); });
  }
  return matrix;
}

std::shared_ptr<Matrix> make_matrix(const Unknowns &unknowns, const BlockRows &rows, double void_diagonal,
                                    Zeros zeros) {
  const int dim = unknowns.dim();
  assert(rows.size() == unknowns.cells().owned);
  const std::vector<unsigned int> by_position = unknowns.by_position();
  return make_matrix(unknowns.comm(), unknowns.owned(), unknowns.owned(),
                     [&](unsigned int position, Row &row) {
                       const unsigned int cell = by_position[position] / dim;
                       const auto i = static_cast<int>(by_position[position] % dim);
                       if (rows.is_empty(cell))
                         row.add(unknowns.dof(cell, i), void_diagonal);
                       const double *block = rows.blocks(cell) + dim * i;
                       for (const unsigned int *other = rows.begin(cell); other != rows.end(cell);
                            ++other, block += dim * dim)
                         for (int k = 0; k < dim; ++k)
                           if (block[k] != 0 || zeros == Zeros::kept || *other == cell)
                             row.add(unknowns.dof(*other, k), block[k]);
                     });
}

void raise_diagonal(Matrix &matrix, double shift) {
  for (const dealii::types::global_dof_index row : matrix.locally_owned_range_indices())
    matrix.set(row, row, (1 + shift) * matrix.diag_element(row));
  matrix.compress(dealii::VectorOperation::insert);
}

Operator as_operator(const std::shared_ptr<const Matrix> &matrix) {
  return operator_between(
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
  return operator_between(zeros, zeros, product, transposed);
}

} // namespace isochor::triangulation
