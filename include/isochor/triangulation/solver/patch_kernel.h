#pragma once

#include <cstddef>
#include <cstdint>

namespace isochor::triangulation {

/// The inverse W of the Cholesky factor of a patch is stored by rows, in single precision. Its rows come in
/// groups of this many, and those of a group are padded with zeros to the length of its last.
constexpr int patch_row_group = 8;

/// The arrays of a BlockRows.
struct BlockRowsView {
  const std::size_t *starts;
  const unsigned int *columns;
  const double *values;
};

/// The rows of b - A x for `count` cells, one after the other.
template <int dim, int lanes>
void restrict_residual(const unsigned int *cells, std::size_t count, const BlockRowsView &rows,
                       const double *b, const double *x, double *residual);

/// x = Wᵀ W r, where `size` is a multiple of patch_row_group.
template <int lanes>
void apply_patch_inverse(const float *inverse_factor, int size, const double *r, double *x);

} // namespace isochor::triangulation
