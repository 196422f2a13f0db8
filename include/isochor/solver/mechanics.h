#pragma once

#include "isochor/scheme/material_range.h"
#include "isochor/solver/linear_system.h"

#include <functional>

namespace isochor {

/// These are the extreme shear moduli over the diameter of the body, which give the stress of a deformation
/// of size 1.
struct StressScale {
  double softest = 0;
  double stiffest = 0;
  double rounding = 0; ///< the error in stress that rounding such a deformation may cause
};

StressScale stress_scale_of(const MaterialRange &range, int dim, double diameter);

/// This is what the stopping rules know of the body and the load behind a LinearSystem. CG needs none of it.
struct Mechanics {
  /// Returns the magnitude of the subface stresses that a vector causes. The solution has the prescribed
  /// boundary displacements, and the other vectors have zeros there. Collective.
  std::function<Magnitude(CgVector)> stress_magnitude;
  StressScale stress_scale;

  bool has_force = false;       ///< whether there is more than prescribed displacements
  double free_displacement = 0; ///< what the eigenstrains would cause in a free body
  double force_unit = 1;        ///< the force that a residual of 1 stands for
  double negligible_force = 0;  ///< the start is the solution if it leaves no larger force unbalanced

  // doc/using/accuracy.md explains these two caveats.
  bool may_have_air = false;   ///< whether the softest material may stand for empty space
  bool has_mechanisms = false; ///< whether A is singular, with parts that move freely or almost so

  /// This says whether rounding can move some parts far, since they are loose or hang on weak springs.
  bool has_loose_parts = false;
};

} // namespace isochor
