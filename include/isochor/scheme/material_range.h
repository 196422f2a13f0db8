#pragma once

#include "isochor/base/communicator.h"
#include "isochor/scheme/law.h"

#include <cstdint>

namespace isochor {

/// This says how much a larger λ slows the solver that a body will have.
enum class LambdaCost { none, moderate, high };

/// The extremes of the material over the whole body, in the constants that the equations are solved with.
struct MaterialRange {
  double smallest_mu = HUGE_VAL;
  double largest_mu = 0;
  double largest_lame_ratio = 0;   ///< λ/μ
  double smallest_bulk = HUGE_VAL; ///< λ + 2μ/3
  double largest_bulk = 0;
  std::int64_t solid_cells = 0;
  bool has_anisotropy = false;

  double smallest_incompressible_mu = HUGE_VAL;
  double largest_incompressible_mu = 0;
  double penalty = 0; ///< the λ of all incompressible cells, or zero if there are none

  bool has_incompressible() const { return largest_incompressible_mu > 0; }

  void add(const Law &law);

  /// From each rank's own. Collective.
  MaterialRange over_ranks(const Communicator &comm) const;

  /// Chooses a penalty of at least `least`, and counts it among the extremes.
  void choose_penalty(LambdaCost cost, double least = 0);
};

/// The error for a load that changes the volume of a confined, incompressible body by this `fraction`.
InputError confined_swelling(const Problem &problem, double fraction);

} // namespace isochor
