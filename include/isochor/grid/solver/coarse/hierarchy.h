#pragma once

#include "isochor/grid/discretization/stencil_matrix.h"
#include "isochor/grid/solver/coarse/level_plan.h"
#include "isochor/grid/solver/preconditioner.h"

namespace isochor::grid {

/// The corrections from the spaces just below that of `plan`, whose `layout` and `matrix` are given. Each is
/// a Galerkin V-cycle, on as many ranks as its lattice can keep busy, and is scaled by `weight`. Collective.
Corrections make_corrections(const Mesh &mesh, const LevelPlan &plan, const Layout &layout,
                             const StencilMatrix &matrix, double weight = 1);

} // namespace isochor::grid
