#pragma once

#include "isochor/simulation/total_loads.h"

// The faces of a rigid boundary are clamped to a plate. One solve for each free component of the plates'
// motions gives their stiffness, and that the motion at which they bear their Force and Moment. All solves
// share the set-up.

namespace isochor {

/// What the plates ask about the last solve. Both are collective.
struct LastSolve {
  std::function<std::vector<BoundaryResult>(const Problem &)> boundaries;
  std::function<bool()> has_force;
};

/// A run or a system of the library, as the plates see it.
struct PlateSolver {
  /// Returns whether all solves so far have converged. Collective.
  std::function<bool(const LoadCase &)> solve;
  LastSolve last;
};

/// Solves `problem`, which has the supports of the body, and finishes the run. It throws InputError if the
/// plates leave the body free to move. Collective.
void solve_with_plates(Run &run, Problem problem);

/// The same without a run. The last solve is that with the motion found.
void move_plates(Problem problem, const SolidSurface &surface, const PlateSolver &solver, Log &log);

/// Makes the checks of those functions that need no solve.
void check_plates(const Problem &problem, const SolidSurface &surface);

inline void check_plates(const Run &run) {
  check_plates(run.input().problem, surface_of(run));
}

/// Those of all plates together.
int count_free_components(const Problem &problem);

/// Of a rigid boundary about its centre, with zeros for the free components.
RigidMotion plate_motion(const BoundaryCondition &condition);

/// Prescribes that motion on the faces of each rigid boundary.
Problem with_plates_clamped(Problem problem);

} // namespace isochor
