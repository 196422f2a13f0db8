#pragma once

#include <cstddef>
#include <cstdint>

// A batch is some patches that have the same sparsity, and are solved at once in the lanes of SIMD vectors.
// Its arrays have the values of all its patches next to each other.

namespace isochor {

/// The arrays of a BlockRows.
struct BlockRowsView {
  const std::size_t *starts;
  const unsigned int *columns;
  const std::size_t *places;
  const double *values;
};

/// The blocks of a Cholesky factor L. Each row has those to the left of the diagonal, and then the inverse of
/// the one on it.
struct FactorPattern {
  int size = 0;                           ///< in cells
  const int *lengths = nullptr;           ///< of each row, without the diagonal
  const std::uint16_t *columns = nullptr; ///< of one row after the other
};

struct PatchBatch {
  FactorPattern pattern;
  int count = 0; ///< of the patches; any further lanes repeat the first
  int width = 1; ///< the lanes: 1 or those of a vector, and if the patches are equal those of two

  /// The cells of the patches, in the order of elimination. Equal patches go on with the cells that their
  /// rows reach.
  const unsigned int *cells = nullptr;

  /// Unequal patches have a factor each, which is divided by its entry of `scales`. Rounding a factor changes
  /// the energy of a soft mode by the square of the rounding times λ, so single precision serves up to
  /// λ/μ = 1e12. Rounding the matrix or its inverse would not.
  const float *factors = nullptr;
  const double *scales = nullptr;

  /// Equal patches have one factor. The columns of their rows are given as positions among the `reach` cells.
  const double *shared_factor = nullptr;
  const std::uint16_t *shared_columns = nullptr;
  int reach = 0;
};

/// Adds `damping` R_iᵀ A_i⁻¹ R_i (b - A x) to `target`, which may be `x`, for each patch of the batch. `work`
/// has room for `dim` × `width` × (size + reach) numbers.
template <int dim, int lanes>
void relax_batch(const PatchBatch &batch, const BlockRowsView &rows, const double *b, const double *x,
                 double damping, double *target, double *work);

} // namespace isochor
