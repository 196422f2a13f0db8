#pragma once

#include "isochor/grid/discretization/region_table.h"
#include "isochor/problem/case.h"
#include "isochor/solver/size_limits.h"

namespace isochor::grid {

/// The settings of the multilevel method that decide its memory.
struct MultilevelSize {
  int patch_extent = 4;
  std::vector<Point> shapes; ///< see typical_cell_shapes()
};

/// The bytes, over all ranks, that a solve needs in uniform material on a uniform grid of `cells`.
double uniform_memory(int dim, const Index &cells, int ranks, const SolverSettings &settings);

/// The same for the actual body, where every distinct region, stencil and patch has its own record. The
/// preconditioner of `settings` must not be `automatic`. Collective.
double solver_memory(const RegionTable &regions, const SolverSettings &settings);

/// The fastest settings whose stored patches and stencils stay within a fixed allowance. Collective.
MultilevelSize fit_multilevel(const RegionTable &regions);

} // namespace isochor::grid
