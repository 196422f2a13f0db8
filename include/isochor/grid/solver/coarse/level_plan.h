#pragma once

#include "isochor/grid/discretization/body.h"
#include "isochor/grid/discretization/stencil_matrix.h"
#include "isochor/grid/mesh/mesh.h"
#include "isochor/grid/solver/coarse/spline_space.h"
#include "isochor/grid/solver/preconditioner.h"

namespace isochor::grid {

/// A LevelPlan is a space and the subspaces whose corrections it adds up. A space with none below is solved
/// directly.
struct LevelPlan {
  SplineSpace space;
  std::vector<LevelPlan> below;

  /// Returns the number of spaces at the ends of the branches. It bounds the eigenvalues of the summed
  /// corrections.
  int ends() const;
  int depth() const;
};

/// Plans a chain of quadratic spline spaces under the fine space for each cell shape. Directions are
/// coarsened as the coarse cells grow to their widths, so flat cells become cubes first. A `layer_direction`
/// is not coarsened at all, so every level resolves the layers.
LevelPlan plan_spline_levels(const Body &body, const std::vector<Point> &shapes,
                             std::optional<int> layer_direction = std::nullopt);

/// Plans the chains of checkerboard spaces for each coordinate plane. Near the checkerboard frequency the
/// volume change weighs directions by the inverse widths, so here the wide directions are coarsened first.
LevelPlan plan_checkerboard_levels(const Mesh &mesh, const std::vector<Point> &shapes);

/// Returns a few cell shapes, as relative widths, such that every cell of the mesh is near one of them. A
/// uniform grid has one. A graded grid has cells that are flat in different directions, and no single way of
/// coarsening suits them all.
std::vector<Point> typical_cell_shapes(const Mesh &mesh, std::size_t limit = 7);

/// Returns the corrections from the spaces just below that of `plan`, whose `layout` and `matrix` are given.
/// Each is a Galerkin V-cycle, on as many ranks as its lattice can keep busy, and is scaled by `weight`.
/// Collective.
Corrections make_corrections(const Mesh &mesh, const LevelPlan &plan, const Layout &layout,
                             const StencilMatrix &matrix, double weight = 1);

} // namespace isochor::grid
