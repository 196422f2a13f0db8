#include "isochor/grid/solver/coarse/row_kernels.h"

#include "isochor/base/simd.h"

namespace isochor::grid {

template <int lanes>
void combine_rows(const double *rows, std::ptrdiff_t row_step, const double *weights, int count, int length,
                  bool accumulate, double *out) {
  using simd::Vector;
  constexpr int ways = 4;
  int i = 0;
  for (; i + ways * lanes <= length; i += ways * lanes) {
    Vector sums[ways];
    for (int w = 0; w < ways; ++w)
      sums[w] = accumulate ? simd::load(out + i + w * lanes) : Vector{};
    for (int k = 0; k < count; ++k)
      for (int w = 0; w < ways; ++w)
        sums[w] += weights[k] * simd::load(rows + k * row_step + i + w * lanes);
    for (int w = 0; w < ways; ++w)
      simd::store(sums[w], out + i + w * lanes);
  }
  for (; i < length; i += lanes) {
    const Vector old = simd::load(out + i);
    Vector sum = accumulate ? old : Vector{};
    for (int k = 0; k < count; ++k)
      sum += weights[k] * simd::load(rows + k * row_step + i);
    simd::store(simd::lane_numbers() < length - i ? sum : old, out + i);
  }
}

template void combine_rows<simd::lanes>(const double *, std::ptrdiff_t, const double *, int, int, bool,
                                        double *);

} // namespace isochor::grid
