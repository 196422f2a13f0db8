#pragma once

namespace isochor {

/// Inverts a symmetric positive definite matrix in place, by Gauss and Jordan. Its columns are `pitch` apart,
/// which must be a multiple of 8, and the padding must be finite. For the few dozen unknowns of an
/// interaction region this is several times faster than LAPACK or Eigen.
template <int lanes>
void invert_padded(double *matrix, int size, int pitch);

} // namespace isochor
