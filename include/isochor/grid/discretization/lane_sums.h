#pragma once

// For *.simd.cc files only.

#include "isochor/grid/discretization/operator_kernel.h"

namespace isochor::grid {
namespace { // simd.h says why

/// StressSums in each lane of a vector of doubles.
template <typename Vector>
class LaneSums {
public:
  [[gnu::always_inline]] void add(const Vector &stress) {
    const Vector square = stress * stress;
    largest_square_ = square > largest_square_ ? square : largest_square_;
    squares_ += square;
  }

  [[gnu::always_inline]] void add_to(StressSums &sums) const {
    for (std::size_t l = 0; l < sizeof(Vector) / sizeof(double); ++l) {
      if (largest_square_[l] > sums.largest * sums.largest)
        sums.largest = __builtin_sqrt(largest_square_[l]);
      sums.squares += squares_[l];
    }
  }

private:
  Vector largest_square_ = {};
  Vector squares_ = {};
};

} // namespace
} // namespace isochor::grid
