#include "isochor/triangulation/solver/patch_kernel.h"

#include "isochor/base/simd.h"

namespace isochor::triangulation {

template <int lanes>
void apply_patch_inverse(const float *inverse_factor, int size, const double *r, double *x) {
  constexpr int rows = patch_row_group;
  for (int k = 0; k < size; ++k)
    x[k] = 0;
  const float *group = inverse_factor;
  for (std::ptrdiff_t length = rows; length <= size; group += rows * length, length += rows) {
    simd::Vector sums[rows] = {};
    for (int k = 0; k < length; k += lanes)
      for (int i = 0; i < rows; ++i)
        sums[i] += simd::widen(group + i * length + k) * simd::load(r + k);
    double y[rows];
    for (int i = 0; i < rows; ++i)
      y[i] = simd::sum(sums[i]);

    // The next group arrives while this one is read again from the cache.
    const float *ahead = group + rows * length;
    for (int k = 0; k < length; k += lanes) {
      simd::Vector sum = simd::load(x + k);
      for (int i = 0; i < rows; ++i)
        sum += y[i] * simd::widen(group + i * length + k);
      simd::store(sum, x + k);
      for (int line = 0; line < rows * lanes; line += 16)
        __builtin_prefetch(ahead + std::ptrdiff_t{rows} * k + line);
    }
  }
}

template void apply_patch_inverse<simd::lanes>(const float *, int, const double *, double *);

} // namespace isochor::triangulation
