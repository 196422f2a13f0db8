#pragma once

// For *.simd.cc files only.

#include "isochor/base/simd.h"
#include "isochor/grid/discretization/operator_kernel.h"

namespace isochor::grid {
namespace { // simd.h says why

/// The forces of a vector of vertices that share one ParityForm.
template <int dim, typename Vector, typename Real>
class ParityForces {
public:
  static constexpr int subcells = 1 << dim;

  /// `displacement(i, q, value)` sets component i in subcell q. The transform of component i begins along i,
  /// so that the change of volume is a sum of jumps, as it is for other regions.
  template <typename Displacement>
  [[gnu::always_inline]] ParityForces(const ParityForm<Real> &form, const Displacement &displacement)
      : form_(form) {
#pragma GCC unroll 3
    for (int i = 0; i < dim; ++i) {
#pragma GCC unroll 8
      for (int q = 0; q < subcells; ++q)
        displacement(i, q, patterns_[i][q]);
      simd::walsh_hadamard(patterns_[i], i);
      spherical_ += form.areas[i] * patterns_[i][1 << i];
    }
    spherical_ *= form.kappa;
  }

  /// Sets the share of A u that each subcell gives to component `i` of its cell.
  [[gnu::always_inline]] void operator()(int i, Vector (&shares)[subcells]) const {
    shares[0] = Vector{}; // pattern 0 is a translation
#pragma GCC unroll 8
    for (int pattern = 1; pattern < subcells; ++pattern) {
      const int parities = pattern ^ 1 << i;
      const Real *entries = form_.blocks[parities][i];
      shares[pattern] = entries[i] * patterns_[i][pattern];
#pragma GCC unroll 3
      for (int k = 0; k < dim; ++k)
        if (k != i && parities != 1 << k)
          shares[pattern] += entries[k] * patterns_[k][parities ^ 1 << k];
    }
    shares[1 << i] += form_.areas[i] * spherical_;
    simd::walsh_hadamard(shares, i, true);
  }

private:
  const ParityForm<Real> &form_;
  Vector patterns_[dim][subcells];
  Vector spherical_ = {};
};

} // namespace
} // namespace isochor::grid
