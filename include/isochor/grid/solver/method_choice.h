#pragma once

#include "isochor/grid/discretization/region_table.h"
#include "isochor/problem/case.h"

namespace isochor::grid {

/// What `automatic` stands for on this body, or else the preconditioner of `settings`. The choice depends on
/// the problem alone. Throws InputError if the settings do not suit the body. Collective.
PreconditionerKind choose_method(const RegionTable &regions, const SolverSettings &settings);

/// A method that takes over if the one before it fails or is very slow.
struct Fallback {
  PreconditionerKind kind;
  std::string name;
  int iteration_limit;      ///< the iterations that the one before it gets
  bool needs_force = false; ///< whether it helps only under a force
};

/// Those that follow the method `first`, in their order. Collective.
std::vector<Fallback> list_fallbacks(const RegionTable &regions, SolverSettings settings,
                                     PreconditionerKind first);

} // namespace isochor::grid
