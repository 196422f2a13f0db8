#include "isochor/grid/solver/coarse/level_plan.h"

#include "isochor/grid/solver/algebraic.h"
#include "isochor/grid/solver/coarse/coarse_space.h"
#include "isochor/grid/solver/cycle.h"
#include "isochor/grid/solver/smoothing/coarse_smoother.h"

namespace isochor::grid {
namespace {

/// Along a spline axis a patch holds the curl of one potential: one function of V and two of W. Along an axis
/// of cells it is like the fine patches, or takes the whole line.
PatchPattern patch_pattern(const Mesh &mesh, const SplineSpace &space) {
  constexpr int cells_per_patch = 4;
  PatchPattern pattern;
  for (const int component : space.components) {
    Box &support = pattern.supports.emplace_back();
    for (int j = 0; j < 3; ++j) {
      const int cells = mesh.cells().upper[j];
      if (space.axes[j].is_spline()) {
        support.lower[j] = space.axes[j].uses_derivative_space(component == j) ? -1 : 0;
        support.upper[j] = 1;
      } else if (space.line_direction == j || cells <= cells_per_patch) {
        support.upper[j] = pattern.stride[j] = cells;
      } else {
        support.upper[j] = cells_per_patch;
        pattern.stride[j] = cells_per_patch / 2;
      }
    }
  }
  return pattern;
}

std::unique_ptr<Preconditioner> make_solver(const Mesh &mesh, const LevelPlan &plan, CoarseSpace &space) {
  const Box lattice = space.lattice();
  if (plan.below.empty()) {
    const StencilMatrix matrix = space.distribute(deal_blocks(lattice, {1, 1, 1}, mesh.rank_order()), {});
    return make_direct_solver(matrix, space.layout());
  }

  const PatchPattern pattern = patch_pattern(mesh, plan.space);
  const Index separation = pattern.separation(space.stencil_reach());
  const Index blocks = choose_blocks(lattice, mesh.comm().size(), separation + separation);
  const auto matrix = std::make_shared<const StencilMatrix>(
      space.distribute(deal_blocks(lattice, blocks, mesh.rank_order()), pattern.overhang(lattice)));
  Corrections below = make_corrections(mesh, plan, space.layout(), *matrix);
  return std::make_unique<Cycle>(
      space.layout(), std::make_unique<CoarseSmoother>(matrix, space.layout(), pattern), std::move(below));
}

} // namespace

Corrections make_corrections(const Mesh &mesh, const LevelPlan &plan, const Layout &layout,
                             const StencilMatrix &matrix, double weight) {
  Corrections corrections;
  for (const LevelPlan &level : plan.below) {
    auto space =
        std::make_unique<CoarseSpace>(layout, matrix, spline_transfer(mesh, plan.space, level.space), weight);
    space->set_solver(make_solver(mesh, level, *space));
    corrections.push_back(std::move(space));
  }
  return corrections;
}

} // namespace isochor::grid
