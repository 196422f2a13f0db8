#pragma once

#include <cstddef>

namespace isochor::grid {

/// out[i] = Σ_k weights[k] rows[k * row_step + i] over `count` rows, added to the old value if `accumulate`.
/// It reads up to a vector beyond the `length` of a row, but writes nothing there.
template <int lanes>
void combine_rows(const double *rows, std::ptrdiff_t row_step, const double *weights, int count, int length,
                  bool accumulate, double *out);

} // namespace isochor::grid
