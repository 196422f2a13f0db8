#pragma once

#include "isochor/base/log.h"
#include "isochor/grid/discretization/operator.h"
#include "isochor/grid/discretization/region_table.h"
#include "isochor/grid/solver/memory_model.h"
#include "isochor/grid/solver/preconditioner.h"

namespace isochor::grid {

/// This describes how the multilevel method meets the jumps in a body's material.
struct Softening {
  /// This is the direction across which nearly all large jumps of μ lie, if there is one. It is not
  /// coarsened.
  std::optional<int> layer_direction;

  /// This gives the coarse correction another material, where the true one would lock the splines; see
  /// StiffPhaseSmoother.
  RegionTable::MaterialChange change;

  /// This many rounds of smoothing make up for `change`. It is zero if there is no change.
  int rounds = 0;

  std::string description;
};

/// Looks for layers, for stiff parts that move in a soft matrix, and for pores that swell in an
/// incompressible one. Collective.
Softening choose_softening(const Body &body);

/// Builds the multilevel preconditioner: strided patches, and V-cycles on the spline and checkerboard spaces.
/// It chooses its levels from the grid and the materials, and logs them. See doc/method/more_levels.md.
std::unique_ptr<Preconditioner> make_multilevel(const RegionTable &regions, const Operator &op,
                                                const MultilevelSize &size, const Log &log);

} // namespace isochor::grid
