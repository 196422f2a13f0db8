#pragma once

#include "isochor/simulation/run.h"

namespace isochor {

// Both build the body, and are collective.

/// Solves for each unit strain and each load within the material, and fills in the effective properties.
void homogenize(Run &run);

/// Solves for the one mean strain of the case, after it has found its free components.
void impose_strain(Run &run);

/// The strain of `input` with zeros for its free components.
VoigtVector given_strain(const Case &input);

} // namespace isochor
