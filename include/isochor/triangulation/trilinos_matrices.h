#pragma once

#include "isochor/solver/block_rows.h"
#include "isochor/solver/trilinos_solvers.h"
#include "isochor/triangulation/unknowns.h"

#include <deal.II/lac/linear_operator.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>

namespace isochor::triangulation {

using Matrix = dealii::TrilinosWrappers::SparseMatrix;
using Operator = dealii::LinearOperator<Vector>;

/// The entries of one row of a matrix. Those with the same column add up.
struct Row {
  std::vector<dealii::types::global_dof_index> columns;
  std::vector<double> values;

  void add(dealii::types::global_dof_index column, double value) {
    columns.push_back(column);
    values.push_back(value);
  }
};

/// Fills the empty `row` with the owned row at `position`. It is asked twice for each row.
using RowSource = std::function<void(unsigned int position, Row &row)>;

// All of these are collective.

std::shared_ptr<Matrix> make_matrix(const Communicator &comm, const dealii::IndexSet &rows,
                                    const dealii::IndexSet &columns, const RowSource &source);

enum class Zeros { kept, dropped };

/// Returns the matrix with the rows of the owned cells. Those of void cells have `void_diagonal` alone.
std::shared_ptr<Matrix> make_matrix(const Unknowns &unknowns, const BlockRows &rows, double void_diagonal,
                                    Zeros zeros = Zeros::kept);

/// Returns Pᵀ (S + Dᵀ D) P, or Pᵀ S P if `d` is null.
std::shared_ptr<Matrix> galerkin_product(const Matrix &s, const Matrix *d, const Matrix &p);

/// Multiplies the diagonal by 1 + `shift`.
void raise_diagonal(Matrix &matrix, double shift);

// These operators keep what they use alive, and refuse vectors that do not fit.

Operator as_operator(const std::shared_ptr<const Matrix> &matrix);

/// The symmetric operator that `solver` applies to vectors like those of `matrix`.
Operator as_operator(const std::shared_ptr<const Matrix> &matrix, TrilinosSolver solver);

/// The inverse by factorize(), after raise_diagonal().
Operator direct_inverse(const std::shared_ptr<Matrix> &matrix, double shift);

/// The inverse of a positive definite matrix, at half the cost of factorize().
Operator cholesky_inverse(const std::shared_ptr<const Matrix> &matrix);

/// The operator on vectors like `zeros` that has this product and this transposed product.
Operator make_operator(const Vector &zeros, const TrilinosSolver &product, const TrilinosSolver &transposed);

} // namespace isochor::triangulation
