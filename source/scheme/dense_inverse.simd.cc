#include "isochor/scheme/dense_inverse.h"

#include "isochor/base/simd.h"

namespace isochor {

template <int lanes>
void invert_padded(double *matrix, int size, int pitch) {
  for (std::ptrdiff_t k = 0; k < size; ++k) {
    double *pivot_column = matrix + k * pitch;
    const double reciprocal = 1 / pivot_column[k];
    pivot_column[k] = 1;
    for (int i = 0; i < pitch; i += lanes)
      simd::store(reciprocal * simd::load(pivot_column + i), pivot_column + i);

    // Row k of each column is replaced, not reduced. A mask does that without a scalar store, which the next
    // vector load would have to wait for.
    const std::ptrdiff_t pivot_start = k / lanes * lanes;
    const simd::Mask is_pivot = simd::lane_numbers() == k - pivot_start;
    for (double *column = matrix; column < matrix + std::ptrdiff_t{size} * pitch; column += pitch) {
      if (column == pivot_column)
        continue;
      const double factor = column[k];
      simd::store(is_pivot ? simd::Vector{} : simd::load(column + pivot_start), column + pivot_start);
      for (int i = 0; i < pitch; i += lanes)
        simd::store(simd::load(column + i) - factor * simd::load(pivot_column + i), column + i);
    }
  }
}

template void invert_padded<simd::lanes>(double *, int, int);

} // namespace isochor
