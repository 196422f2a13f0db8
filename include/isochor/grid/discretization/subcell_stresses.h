#pragma once

#include "isochor/grid/discretization/load.h"
#include "isochor/grid/discretization/operator_kernel.h"
#include "isochor/solver/linear_system.h"

namespace isochor::grid {

/// Of the stresses that all ranks have summed. Collective.
Magnitude magnitude_of(const Communicator &comm, const StressSums &sums);

// The next two need two current ghost layers of `displacement`.

/// The size of the recovered stress. Unlike that which the operators measure, it has the part of the inner
/// load, which may cancel most of the rest. Collective.
Magnitude recovered_stress_magnitude(const RegionTable &regions, const Load &load,
                                     const CellVectors &displacement);

/// The mean normal stress in the subcells of the owned solid cells, with zeros for compressible ones.
/// `largest_stress` receives the largest entry of the recovered stress on this rank.
SubcellPressures subcell_pressures(const RegionTable &regions, const Load &load,
                                   const CellVectors &displacement, double &largest_stress);

} // namespace isochor::grid
