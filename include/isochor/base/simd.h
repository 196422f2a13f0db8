#pragma once

// For *.simd.cc files only, which are compiled once for each instruction set. Everything here is static,
// and those files call no inline function of ours with external linkage: the linker would keep one copy
// of it, possibly the one with instructions that the processor lacks.

#include <cstddef>
#include <cstdint>
#include <cstring>

#if ISOCHOR_LANES > 2
#include <immintrin.h>
#endif

namespace isochor::simd {

constexpr int lanes = ISOCHOR_LANES;

using Vector = double __attribute__((vector_size(8 * lanes)));
using Mask = std::int64_t __attribute__((vector_size(8 * lanes)));
using Pair = double __attribute__((vector_size(16)));
using Floats = float __attribute__((vector_size(4 * lanes)));

template <typename Real, int count>
struct PackedType {
  // NOLINTNEXTLINE(modernize-use-using): GCC drops the attribute from an alias of a dependent type
  typedef Real Type __attribute__((vector_size(count * sizeof(Real))));
};

/// A vector of `count` values, whatever the number of lanes.
template <typename Real, int count>
using Packed = typename PackedType<Real, count>::Type;

template <typename V = Vector, typename T>
static inline V load(const T *from) {
  V value;
  std::memcpy(&value, from, sizeof value);
  return value;
}

template <typename V, typename T>
static inline void store(const V &value, T *to) {
  std::memcpy(to, &value, sizeof value);
}

/// Loads floats as doubles.
static inline Vector widen(const float *from) {
#if ISOCHOR_LANES == 8
  return _mm512_maskz_cvtps_pd(0xff, _mm256_loadu_ps(from));
#elif ISOCHOR_LANES == 4
  return _mm256_cvtps_pd(_mm_loadu_ps(from));
#else
  return Vector{from[0], from[1]};
#endif
}

/// 0, 1, 2, ...
static inline Mask lane_numbers() {
  Mask numbers = {};
  for (int l = 0; l < lanes; ++l)
    numbers[l] = l;
  return numbers;
}

/// The last lane of `previous`, then all but the last of `next`.
static inline Vector shift_in(const Vector &previous, const Vector &next) {
#if ISOCHOR_LANES == 8
  return __builtin_shufflevector(previous, next, 7, 8, 9, 10, 11, 12, 13, 14);
#elif ISOCHOR_LANES == 4
  return __builtin_shufflevector(previous, next, 3, 4, 5, 6);
#else
  return __builtin_shufflevector(previous, next, 1, 2);
#endif
}

/// The two values at `offset` from each of rows[0], rows[2], ...
static inline Vector join_pairs(double *const *rows, std::ptrdiff_t offset) {
#if ISOCHOR_LANES == 2
  return load(rows[0] + offset);
#else
  const auto join = [&](int l) {
    return __builtin_shufflevector(load<Pair>(rows[l] + offset), load<Pair>(rows[l + 2] + offset), 0, 1, 2,
                                   3);
  };
#if ISOCHOR_LANES == 8
  return __builtin_shufflevector(join(0), join(4), 0, 1, 2, 3, 4, 5, 6, 7);
#else
  return join(0);
#endif
#endif
}

/// a[0], b[0], a[2], b[2], ...
static inline Vector even_lanes(const Vector &a, const Vector &b) {
#if ISOCHOR_LANES == 8
  return __builtin_shufflevector(a, b, 0, 8, 2, 10, 4, 12, 6, 14);
#elif ISOCHOR_LANES == 4
  return __builtin_shufflevector(a, b, 0, 4, 2, 6);
#else
  return __builtin_shufflevector(a, b, 0, 2);
#endif
}

/// a[1], b[1], a[3], b[3], ...
static inline Vector odd_lanes(const Vector &a, const Vector &b) {
#if ISOCHOR_LANES == 8
  return __builtin_shufflevector(a, b, 1, 9, 3, 11, 5, 13, 7, 15);
#elif ISOCHOR_LANES == 4
  return __builtin_shufflevector(a, b, 1, 5, 3, 7);
#else
  return __builtin_shufflevector(a, b, 1, 3);
#endif
}

/// The Walsh-Hadamard transform of `n` values, where `n` is 1, 2, 4 or 8. It takes the sums and differences
/// of the pairs whose numbers differ in one bit, for one bit after the other, and is its own inverse but for
/// a factor. The order of the bits changes only the rounding: it begins with bit `start`, or ends with it if
/// `reversed`.
template <typename V, int n>
[[gnu::always_inline]] static inline void walsh_hadamard(V (&values)[n], int start = 0,
                                                         bool reversed = false) {
  constexpr int bits = n == 8 ? 3 : n / 2;
  if constexpr (bits > 0) {
#pragma GCC unroll 3
    for (int step = 0; step < bits; ++step) {
      const int bit = 1 << (start + (reversed ? bits - 1 - step : step)) % bits;
#pragma GCC unroll 8
      for (int s = 0; s < n; ++s)
        if ((s & bit) == 0) {
          const V total = values[s] + values[s | bit];
          values[s | bit] = values[s] - values[s | bit];
          values[s] = total;
        }
    }
  }
}

static inline double sum(const Vector &v) {
#if ISOCHOR_LANES == 8
  const auto half = __builtin_shufflevector(v, v, 0, 1, 2, 3) + __builtin_shufflevector(v, v, 4, 5, 6, 7);
#else
  const Vector &half = v;
#endif
#if ISOCHOR_LANES >= 4
  const auto pair = __builtin_shufflevector(half, half, 0, 1) + __builtin_shufflevector(half, half, 2, 3);
#else
  const Vector &pair = half;
#endif
  return pair[0] + pair[1];
}

} // namespace isochor::simd
