#include "isochor/solver/patch_kernel.h"

#include "isochor/base/simd.h"

#include <type_traits>

namespace isochor {
namespace {

// Each of these says how the numbers of a batch are held and multiplied.

struct OnePatch {
  using Value = double;
  static constexpr int width = 1;
  static constexpr int factor_width = 1;
  static double entry(const float *from) { return *from; }
};

struct UnequalPatches {
  using Value = simd::Vector;
  static constexpr int width = simd::lanes;
  static constexpr int factor_width = width;
  static Value entry(const float *from) { return simd::widen(from); }
};

/// Two vectors share each entry that is read, and hide each other's latency.
struct EqualPatches {
  struct Value {
    simd::Vector low;
    simd::Vector high;

    void operator+=(const Value &other) {
      low += other.low;
      high += other.high;
    }
    void operator-=(const Value &other) {
      low -= other.low;
      high -= other.high;
    }
    Value operator*(double factor) const { return {low * factor, high * factor}; }
  };
  static constexpr int width = 2 * simd::lanes;
  static constexpr int factor_width = 1;
  static double entry(const double *from) { return *from; }
};

/// Subtracts the product of a block, or of its transpose, with `x` from `y`.
template <int dim, typename Kind, bool transposed, typename Real>
[[gnu::always_inline]] inline void subtract_product(const Real *block, const typename Kind::Value *x,
                                                    typename Kind::Value *y) {
#pragma GCC unroll 3
  for (int k = 0; k < dim; ++k)
#pragma GCC unroll 3
    for (int i = 0; i < dim; ++i)
      y[i] -= x[k] * Kind::entry(block + Kind::factor_width * (transposed ? dim * k + i : dim * i + k));
}

/// Overwrites `y` with the solution of L Lᵀ x = y.
template <int dim, typename Kind, typename Real>
void substitute(const FactorPattern &pattern, const Real *block, typename Kind::Value *y) {
  using Value = typename Kind::Value;
  constexpr int stride = dim * dim * Kind::factor_width;
  const std::uint16_t *column = pattern.columns;
  const auto divide = [](Value *cell, const Real *inverse, const Value *sum, auto transposed) {
    Value negative[dim] = {};
    subtract_product<dim, Kind, transposed>(inverse, sum, negative);
    for (int i = 0; i < dim; ++i)
      cell[i] = negative[i] * -1.0;
  };
  for (int p = 0; p < pattern.size; ++p, block += stride) {
    Value sum[dim];
    for (int i = 0; i < dim; ++i)
      sum[i] = y[dim * p + i];
    for (const std::uint16_t *end = column + pattern.lengths[p]; column != end; ++column, block += stride)
      subtract_product<dim, Kind, false>(block, y + dim * *column, sum);
    divide(y + dim * p, block, sum, std::false_type());
  }
  for (int p = pattern.size - 1; p >= 0; --p) {
    Value x[dim];
    divide(x, block -= stride, y + dim * p, std::true_type());
    for (const std::uint16_t *end = column - pattern.lengths[p]; column != end;) {
      Value *other = y + dim * *--column;
      Value sum[dim];
      for (int i = 0; i < dim; ++i)
        sum[i] = other[i];
      subtract_product<dim, Kind, true>(block -= stride, x, sum);
      for (int i = 0; i < dim; ++i)
        other[i] = sum[i];
    }
    for (int i = 0; i < dim; ++i)
      y[dim * p + i] = x[i];
  }
}

/// Stores the rows of b - A x for one cell, `stride` apart.
template <int dim>
void cell_residual(const BlockRowsView &rows, std::size_t cell, const double *b, const double *x,
                   double *residual, int stride) {
  const double *block = rows.values + rows.places[cell];
  const unsigned int *column = rows.columns + rows.starts[cell];
  const unsigned int *end = rows.columns + rows.starts[cell + 1];
  if constexpr (dim == 1) {
    double sums[4] = {};
    for (; column + 4 <= end; column += 4, block += 4)
      for (int k = 0; k < 4; ++k)
        sums[k] += block[k] * x[column[k]];
    for (; column != end; ++column, ++block)
      sums[0] += *block * x[*column];
    *residual = b[cell] - (sums[0] + sums[1] + sums[2] + sums[3]);
  } else {
    simd::Pair sums[dim] = {};
    double thirds[dim] = {};
    for (; column != end; ++column, block += dim * dim) {
      const double *values = x + std::size_t{dim} * *column;
      for (int i = 0; i < dim; ++i) {
        sums[i] += simd::load<simd::Pair>(block + dim * i) * simd::load<simd::Pair>(values);
        if constexpr (dim == 3)
          thirds[i] += block[dim * i + 2] * values[2];
      }
    }
    for (int i = 0; i < dim; ++i)
      residual[stride * i] = b[dim * cell + i] - (sums[i][0] + sums[i][1] + thirds[i]);
  }
}

template <int dim, typename Kind>
void solve_unequal(const PatchBatch &batch, const BlockRowsView &rows, const double *b, const double *x,
                   double *work) {
  constexpr int width = Kind::width;
  for (int lane = 0; lane < width; ++lane)
    for (int p = 0; p < batch.pattern.size; ++p)
      cell_residual<dim>(rows, batch.cells[width * p + lane], b, x, work + dim * width * p + lane, width);
  substitute<dim, Kind>(batch.pattern, batch.factors, reinterpret_cast<typename Kind::Value *>(work));
}

template <int dim>
void gather(const unsigned int *cells, int count, const double *from, double *to) {
  constexpr int width = EqualPatches::width;
  for (int p = 0; p < count; ++p, to += dim * width)
    for (int lane = 0; lane < width; ++lane) {
      const double *values = from + std::size_t{dim} * *cells++;
      for (int i = 0; i < dim; ++i)
        to[width * i + lane] = values[i];
    }
}

template <int dim>
void solve_equal(const PatchBatch &batch, const BlockRowsView &rows, const double *b, const double *x,
                 double *work) {
  using Value = EqualPatches::Value;
  constexpr int width = EqualPatches::width;
  const int size = batch.pattern.size;
  gather<dim>(batch.cells, size, b, work);
  gather<dim>(batch.cells, batch.reach, x, work + dim * width * size);
  auto *residual = reinterpret_cast<Value *>(work);
  const Value *near = residual + dim * size;
  const std::uint16_t *column = batch.shared_columns;
  for (int p = 0; p < size; ++p) {
    const unsigned int cell = batch.cells[width * p];
    const double *block = rows.values + rows.places[cell];
    Value sum[dim];
    for (int i = 0; i < dim; ++i)
      sum[i] = residual[dim * p + i];
    for (const std::uint16_t *end = column + (rows.starts[cell + 1] - rows.starts[cell]); column != end;
         ++column, block += dim * dim)
      subtract_product<dim, EqualPatches, false>(block, near + dim * *column, sum);
    for (int i = 0; i < dim; ++i)
      residual[dim * p + i] = sum[i];
  }
  substitute<dim, EqualPatches>(batch.pattern, batch.shared_factor, residual);
}

} // namespace

template <int dim, int lanes>
void relax_batch(const PatchBatch &batch, const BlockRowsView &rows, const double *b, const double *x,
                 double damping, double *target, double *work) {
  if (batch.shared_factor != nullptr)
    solve_equal<dim>(batch, rows, b, x, work);
  else if (batch.width == 1)
    solve_unequal<dim, OnePatch>(batch, rows, b, x, work);
  else
    solve_unequal<dim, UnequalPatches>(batch, rows, b, x, work);
  const int width = batch.width;
  for (int lane = 0; lane < batch.count; ++lane) {
    const double factor =
        batch.scales == nullptr ? damping : damping / (batch.scales[lane] * batch.scales[lane]);
    for (int p = 0; p < batch.pattern.size; ++p)
      for (int i = 0; i < dim; ++i)
        target[std::size_t{dim} * batch.cells[width * p + lane] + i] +=
            factor * work[width * (dim * p + i) + lane];
  }
}

template void relax_batch<1, simd::lanes>(const PatchBatch &, const BlockRowsView &, const double *,
                                          const double *, double, double *, double *);
template void relax_batch<2, simd::lanes>(const PatchBatch &, const BlockRowsView &, const double *,
                                          const double *, double, double *, double *);
template void relax_batch<3, simd::lanes>(const PatchBatch &, const BlockRowsView &, const double *,
                                          const double *, double, double *, double *);

} // namespace isochor
