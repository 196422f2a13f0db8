#pragma once

#include "isochor/discretization/region_table.h"

namespace isochor {

/// A cap on the shear modulus for the coarse correction, and the rounds of smoothing that make up for it.
struct Softening {
  double cap = 0;
  int rounds = 0; ///< zero: the material stays as it is
};

/// What to try for the body, cheapest first. There is more than one only where the stiff material may be a
/// connected frame that needs no softening, or the soft material mere pores. Collective.
std::vector<Softening> softening_candidates(const RegionTable &regions);

/// Caps μ. It scales λ alike, but keeps it as high as in the material that is not capped. Collective.
RegionTable::MaterialChange soften(const Body &body, double cap);

} // namespace isochor
