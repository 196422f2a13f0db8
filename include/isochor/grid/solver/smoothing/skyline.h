#pragma once

// L D Lᵀ factorization in skyline storage, for one matrix in doubles or for one matrix in each lane of a
// vector. The functions are static because SIMD kernels use them.

namespace isochor::grid {

/// Row i holds columns first[i] to i, and entry (i, j) is at row_base[i] + j.
struct Skyline {
  int size;
  const int *first;
  const int *row_base;
};

/// The relative amount added to the diagonal before a factorization. It outweighs rounding, so a matrix that
/// is singular, as coarse functions cut by void make it, still gives a sweep that converges.
constexpr double pivot_shift = 1e-13;

/// The sum of a(k) b[k] for `begin` <= k < `end`, in four independent chains.
template <typename T, typename Entry>
static inline T skyline_dot(const Entry &a, const T *b, int begin, int end) {
  T sums[4] = {};
  int k = begin;
  for (; k + 4 <= end; k += 4)
    for (int chain = 0; chain < 4; ++chain)
      sums[chain] += a(k + chain) * b[k + chain];
  for (; k < end; ++k)
    sums[0] += a(k) * b[k];
  return (sums[0] + sums[1]) + (sums[2] + sums[3]);
}

/// Replaces the lower triangle by L and the diagonal by the inverse of D. An unknown with an empty row, or
/// with a pivot that is lost in rounding, gets zero there and so stays zero in every solve.
template <typename T>
static void factor_skyline(const Skyline &skyline, T *values) {
  for (int i = 0; i < skyline.size; ++i) {
    T *row = values + skyline.row_base[i];
    for (int j = skyline.first[i]; j < i; ++j) {
      const T *other = values + skyline.row_base[j];
      const int begin = skyline.first[i] > skyline.first[j] ? skyline.first[i] : skyline.first[j];
      row[j] -= skyline_dot([&](int k) { return other[k]; }, row, begin, j);
    }
    T pivot = row[i] * (1 + pivot_shift);
    for (int j = skyline.first[i]; j < i; ++j) {
      const T multiplier = row[j] * values[skyline.row_base[j] + j];
      pivot -= multiplier * row[j];
      row[j] = multiplier;
    }
    const auto sound = (pivot > row[i] * (pivot_shift / 4)) & (row[i] > 0);
    row[i] = sound ? 1 / (sound ? pivot : T{} + 1) : T{};
  }
}

/// Solves in place. `lower(position)` reads L, and `inverse_pivot(row)` the inverse of D.
template <typename T, typename Lower, typename Pivot>
static inline void solve_skyline(const Skyline &skyline, const Lower &lower, const Pivot &inverse_pivot,
                                 T *x) {
  for (int i = 0; i < skyline.size; ++i)
    x[i] -= skyline_dot([&](int k) { return lower(skyline.row_base[i] + k); }, x, skyline.first[i], i);
  for (int i = 0; i < skyline.size; ++i)
    x[i] *= inverse_pivot(i);
  for (int i = skyline.size - 1; i > 0; --i) {
    const T known = x[i];
    const int base = skyline.row_base[i];
    for (int k = i - 1, first = skyline.first[i]; k >= first; --k)
      x[k] -= lower(base + k) * known;
  }
}

} // namespace isochor::grid
