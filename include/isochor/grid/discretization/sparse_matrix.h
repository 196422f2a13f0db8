#pragma once

#include "isochor/grid/discretization/stencil_matrix.h"
#include "isochor/grid/mesh/numbering.h"

#include <memory>

// NOLINTNEXTLINE(readability-identifier-naming)
namespace dealii::TrilinosWrappers {
class SparseMatrix;
}

namespace isochor::grid {

/// The entries of one row: global column and value.
using SparseRow = std::vector<std::pair<std::int64_t, double>>;

/// Calls `visit` with each owned row of a matrix, in order.
using RowSource = std::function<void(const std::function<void(const SparseRow &)> &visit)>;

/// The rows of `matrix` in `numbering`, with the diagonal raised by the fraction `shift`.
RowSource stencil_rows(const StencilMatrix &matrix, const Numbering &numbering, double shift = 0);

/// Numbers the unknowns whose rows are not empty. Collective.
Numbering number_rows(const StencilMatrix &matrix, const Layout &layout);

/// A TrilinosWrappers::SparseMatrix that acts on the owned parts of vectors. It keeps deal.II's headers out
/// of the code that uses it.
class SparseMatrix {
public:
  SparseMatrix(const Communicator &comm, const IndexRange &rows, const IndexRange &columns,
               const RowSource &source);

  /// Pᵀ A P
  static SparseMatrix galerkin(const SparseMatrix &a, const SparseMatrix &p);

  std::vector<double> times(const std::vector<double> &x) const { return multiply(x, false); }
  std::vector<double> transposed_times(const std::vector<double> &x) const { return multiply(x, true); }

  const dealii::TrilinosWrappers::SparseMatrix &trilinos() const { return *matrix_; }

private:
  SparseMatrix();
  std::vector<double> multiply(const std::vector<double> &x, bool transposed) const;

  std::shared_ptr<dealii::TrilinosWrappers::SparseMatrix> matrix_;
};

} // namespace isochor::grid
