#pragma once

#include "isochor/grid/discretization/load.h"
#include "isochor/solver/linear_system.h"

namespace isochor::grid {

// Both need two current ghost layers of `displacement`.

/// The size of the recovered stress. Unlike that which the operators measure, it has the part of the inner
/// load, which may cancel most of the rest. Collective.
Magnitude recovered_stress_magnitude(const RegionTable &regions, const Load &load,
                                     const CellVectors &displacement);

/// `largest_stress` receives the largest entry of the recovered stress on this rank.
SubcellPressures subcell_pressures(const RegionTable &regions, const Load &load,
                                   const CellVectors &displacement, double &largest_stress);

} // namespace isochor::grid
