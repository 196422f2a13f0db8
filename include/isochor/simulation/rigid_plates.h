#pragma once

#include "isochor/simulation/run.h"

namespace isochor {

/// Solves `problem`, which has the supports of the body, and finishes the run. Collective.
///
/// The faces of a rigid boundary are clamped to a plate. One solve for each free component of the plates'
/// motions gives their stiffness, and that the motion at which they bear their Force and Moment. All solves
/// share the set-up. It throws InputError if the plates leave the body free to move.
void solve_with_plates(Run &run, Problem problem);

/// Makes the checks of that function that need no solve.
void check_plates(const Run &run);

} // namespace isochor
