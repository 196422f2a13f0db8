#pragma once

#include "isochor/grid/discretization/body.h"

namespace isochor::grid {

/// The fragments of a body that can move freely and carry no load from the boundary.
struct Islands {
  std::int64_t count = 0;
  bool keeps_loose_fragments = false;        ///< see Supports
  std::vector<RigidMotion> free_motions;     ///< likewise
  std::function<bool(const Index &)> floats; ///< whether an owned solid cell is in one
};

/// Checks that the supports hold the body. Throws InputError, naming the free rigid motions, if they hold no
/// fragment, or not the largest that they touch, or not one that is loaded. Collective.
Islands find_islands(const Body &body, const Problem &problem);

} // namespace isochor::grid
