#pragma once

#include "isochor/grid/discretization/body.h"

namespace isochor::grid {

/// The fragments of a body that can move freely and carry no load from the boundary.
struct Islands {
  Footing footing;
  std::function<bool(const Index &)> floats; ///< whether an owned solid cell is in one
};

/// Throws InputError as Supports::settle() does. Collective.
Islands find_islands(const Body &body, const Problem &problem);

} // namespace isochor::grid
