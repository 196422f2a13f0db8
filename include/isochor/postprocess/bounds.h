#pragma once

#include "isochor/postprocess/results.h"

namespace isochor {

/// What the materials and their shares alone say of the effective stiffness. A bound that is infinite, since
/// the material is incompressible, is empty.
struct StiffnessBounds {
  VoigtMatrix voigt; ///< the mean stiffness
  VoigtMatrix reuss; ///< the inverse of the mean compliance, which is zero if there is void
};

/// Collective.
StiffnessBounds stiffness_bounds(const DiscreteSolution &solution, int dim);

} // namespace isochor
