#include "isochor/grid/discretization/sparse_matrix.h"

#include <deal.II/lac/trilinos_sparse_matrix.h>

#include <Epetra_Vector.h>

namespace isochor::grid {
namespace {

using dealii::types::global_dof_index;

dealii::IndexSet index_set(const IndexRange &range) {
  dealii::IndexSet indices(static_cast<global_dof_index>(range.total));
  indices.add_range(static_cast<global_dof_index>(range.first),
                    static_cast<global_dof_index>(range.first + range.count));
  return indices;
}

/// In a periodic grid of one or two cells a stencil meets a column several times.
SparseRow merged(SparseRow row) {
  std::sort(row.begin(), row.end());
  auto kept = row.begin();
  for (const auto &entry : row)
    if (kept != row.begin() && std::prev(kept)->first == entry.first)
      std::prev(kept)->second += entry.second;
    else
      *kept++ = entry;
  row.erase(kept, row.end());
  return row;
}

} // namespace

RowSource stencil_rows(const StencilMatrix &matrix, const Numbering &numbering, double shift) {
  return [&matrix, &numbering, shift](const std::function<void(const SparseRow &)> &visit) {
    SparseRow row;
    numbering.for_each([&](const Index &node, int component) {
      row.clear();
      const double *stencil = matrix.stencils[matrix.ids[node]];
      // Entries that cancel by symmetry leave rounding errors, which would only fill the matrix.
      const double negligible = 1e-16 * matrix.diagonal(node, component);
      for (int c = 0; c < matrix.shape.components; ++c) {
        const StencilBlock &block = matrix.shape.block(component, c);
        for_each_index(block.offsets, [&](const Index &offset) {
          const double value = stencil[block.position(offset)];
          if (const std::int64_t column = numbering(node + offset, c);
              column >= 0 && std::abs(value) > negligible)
            row.emplace_back(column, c == component && offset == Index{} ? value * (1 + shift) : value);
        });
      }
      visit(row);
    });
  };
}

Numbering number_rows(const StencilMatrix &matrix, const Layout &layout) {
  return {layout, [&](const Index &node, int component) { return matrix.diagonal(node, component) > 0; }};
}

SparseMatrix::SparseMatrix() : matrix_(std::make_shared<dealii::TrilinosWrappers::SparseMatrix>()) {}

SparseMatrix::SparseMatrix(const Communicator &comm, const IndexRange &rows, const IndexRange &columns,
                           const RowSource &source) {
  std::vector<unsigned int> lengths;
  source([&](const SparseRow &row) { lengths.push_back(static_cast<unsigned int>(row.size())); });
  lengths.push_back(0); // Epetra wants an array also from a rank without rows
  matrix_ = std::make_shared<dealii::TrilinosWrappers::SparseMatrix>(index_set(rows), index_set(columns),
                                                                     comm.handle(), lengths);
  auto number = static_cast<global_dof_index>(rows.first);
  std::vector<global_dof_index> indices;
  std::vector<double> values;
  source([&](const SparseRow &row) {
    indices.clear();
    values.clear();
    for (const auto &[column, value] : merged(row)) {
      indices.push_back(static_cast<global_dof_index>(column));
      values.push_back(value);
    }
    matrix_->set(number++, indices, values);
  });
  matrix_->compress(dealii::VectorOperation::insert);
}

SparseMatrix SparseMatrix::galerkin(const SparseMatrix &a, const SparseMatrix &p) {
  dealii::TrilinosWrappers::SparseMatrix half;
  a.matrix_->mmult(half, *p.matrix_);
  SparseMatrix product;
  p.matrix_->Tmmult(*product.matrix_, half);
  return product;
}

std::vector<double> SparseMatrix::multiply(const std::vector<double> &x, bool transposed) const {
  const Epetra_CrsMatrix &matrix = matrix_->trilinos_matrix();
  const Epetra_Map &from = transposed ? matrix.RangeMap() : matrix.DomainMap();
  const Epetra_Map &to = transposed ? matrix.DomainMap() : matrix.RangeMap();
  std::vector<double> y(to.NumMyElements());
  const Epetra_Vector source(View, from, const_cast<double *>(x.data()));
  Epetra_Vector target(View, to, y.data());
  const int status = matrix.Multiply(transposed, source, target);
  AssertThrow(status == 0, dealii::ExcMessage("Epetra failed to multiply"));
  return y;
}

} // namespace isochor::grid
