#include "isochor/triangulation/solver/patch_kernel.h"

#include "isochor/base/simd.h"

namespace isochor::triangulation {

template <int dim, int lanes>
void restrict_residual(const unsigned int *cells, std::size_t count, const BlockRowsView &rows,
                       const double *b, const double *x, double *residual) {
  constexpr std::size_t block_size = std::size_t{dim} * dim;
  for (std::size_t c = 0; c < count; ++c) {
    simd::Pair sums[dim] = {};
    double thirds[dim] = {};
    const double *ahead = rows.values + block_size * rows.starts[cells[c + 2 < count ? c + 2 : c]];
    for (std::size_t k = rows.starts[cells[c]], end = rows.starts[cells[c] + 1]; k < end; ++k) {
      const double *block = rows.values + block_size * k;
      const double *values = x + std::size_t{dim} * rows.columns[k];
      for (std::size_t i = 0; i < dim; ++i) {
        sums[i] += simd::load<simd::Pair>(block + dim * i) * simd::load<simd::Pair>(values);
        if constexpr (dim == 3)
          thirds[i] += block[dim * i + 2] * values[2];
      }
      __builtin_prefetch(ahead);
      ahead += block_size;
    }
    for (std::size_t i = 0; i < dim; ++i)
      *residual++ = b[std::size_t{dim} * cells[c] + i] - (sums[i][0] + sums[i][1] + thirds[i]);
  }
}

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

template void restrict_residual<2, simd::lanes>(const unsigned int *, std::size_t, const BlockRowsView &,
                                                const double *, const double *, double *);
template void restrict_residual<3, simd::lanes>(const unsigned int *, std::size_t, const BlockRowsView &,
                                                const double *, const double *, double *);
template void apply_patch_inverse<simd::lanes>(const float *, int, const double *, double *);

} // namespace isochor::triangulation
