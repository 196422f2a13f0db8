#pragma once

#include <cstddef>
#include <cstdint>

namespace isochor::triangulation {

/// The inverse W of the Cholesky factor of a patch is stored by rows, in single precision. Its rows come in
/// groups of this many, and those of a group are padded with zeros to the length of its last.
constexpr int patch_row_group = 8;

/// x = Wᵀ W r, where `size` is a multiple of patch_row_group.
template <int lanes>
void apply_patch_inverse(const float *inverse_factor, int size, const double *r, double *x);

} // namespace isochor::triangulation
