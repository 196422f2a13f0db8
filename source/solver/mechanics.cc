#include "isochor/solver/mechanics.h"

#include "isochor/solver/stopping.h"

#include <limits>

namespace isochor {

/// Beyond the λ at which rounding would hide the stress of a deformation, it is no excuse.
StressScale stress_scale_of(const MaterialRange &range, int dim, double diameter) {
  constexpr double terms_in_a_row = 32;
  const double cells_across = std::pow(static_cast<double>(range.solid_cells), 1.0 / dim);
  const double rounding = terms_in_a_row * std::numeric_limits<double>::epsilon() * cells_across *
                          (range.largest_bulk + range.largest_mu);
  return {range.smallest_mu / diameter, range.largest_mu / diameter,
          std::min(rounding, automatic_tolerance * range.largest_mu) / diameter};
}

} // namespace isochor
