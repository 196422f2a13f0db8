#pragma once

#include "isochor/grid/discretization/region_table.h"
#include "isochor/problem/case.h"

namespace isochor::grid {

/// Returns the method that `automatic` stands for on this body, or else the preconditioner of `settings`. The
/// choice depends on the problem alone. Throws InputError if the settings do not suit the body. Collective.
PreconditionerKind choose_method(const RegionTable &regions, const SolverSettings &settings);

/// This is a method that takes over if the one before it fails or is very slow.
struct Fallback {
  PreconditionerKind kind;
  std::string name;
  int iteration_limit;      ///< the iterations that the previous method gets
  bool needs_force = false; ///< whether it helps only under a force
};

/// Returns the methods that can take over from `first`, in their order. Collective.
std::vector<Fallback> list_fallbacks(const RegionTable &regions, SolverSettings settings,
                                     PreconditionerKind first);

} // namespace isochor::grid
