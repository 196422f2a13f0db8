#include "isochor/grid/solver/multilevel.h"

#include "isochor/grid/discretization/cell_stencils.h"
#include "isochor/grid/solver/coarse/level_plan.h"
#include "isochor/grid/solver/cycle.h"
#include "isochor/grid/solver/smoothing/stiff_phase_smoother.h"

namespace isochor::grid {
namespace {

/// These are the tuned numbers of the cycle; doc/method/more_levels.md explains the method.
struct MultilevelParameters {
  /// Below this λ/μ, in 2D and in 3D, the checkerboard spaces save no iterations.
  std::array<double, 2> checkerboard_lame_ratio{800, 1500};

  /// In 3D the three checkerboard spaces share the modes that alternate in all directions. With this weight
  /// their sum corrects those modes about once, and the others still no worse than the smoother corrects its
  /// own.
  double checkerboard_weight = 0.4;

  /// A relaxation converges if its factor times the largest eigenvalue is below 2. This keeps a margin.
  double largest_relaxed_eigenvalue = 1.9;
};

constexpr MultilevelParameters cycle_tuning;

/// These are the corrections of one matrix.
struct Spaces {
  Corrections splines;
  Corrections checkerboards;
};

/// Returns the factor with which the sum of the corrections of a `plan` converges. Each of its chains adds at
/// most 1 to the eigenvalues.
double relaxation(const LevelPlan &plan) {
  return std::min(1.0, cycle_tuning.largest_relaxed_eigenvalue / plan.ends());
}

} // namespace

std::unique_ptr<Preconditioner> make_multilevel(const RegionTable &regions, const Operator &op,
                                                const MultilevelSize &size, const Log &log) {
  const Body &body = regions.body();
  const Mesh &mesh = regions.mesh();
  const Layout &layout = mesh.layout();
  const Softening softening = choose_softening(body);
  const bool checkered =
      body.range().largest_lame_ratio >= cycle_tuning.checkerboard_lame_ratio[mesh.dim() - 2];
  const LevelPlan splines = plan_spline_levels(body, size.shapes, softening.layer_direction);
  const LevelPlan checkerboards =
      plan_checkerboard_levels(mesh, checkered ? size.shapes : std::vector<Point>());
  log.info("Preconditioner: multilevel, with patches " + std::to_string(size.patch_extent) + " cells wide, " +
           std::to_string(splines.depth()) + " levels" +
           (splines.ends() > 1 ? " in " + std::to_string(splines.ends()) + " branches" : "") +
           (checkered ? ", checkerboard spaces" : "") + softening.description);

  const auto make_spaces = [&](const StencilMatrix &matrix) {
    return Spaces{make_corrections(mesh, splines, layout, matrix),
                  make_corrections(mesh, checkerboards, layout, matrix, cycle_tuning.checkerboard_weight)};
  };
  Spaces spaces;
  if (softening.rounds > 0)
    spaces = make_spaces(assemble_cell_stencils(RegionTable(body, regions.rotation(), softening.change)));

  const auto matrix = std::make_shared<const StencilMatrix>(assemble_cell_stencils(regions));
  Spaces galerkin = make_spaces(*matrix);
  auto sweeps = std::make_unique<StridedSmoother>(op, matrix, layout, size.patch_extent);
  std::unique_ptr<Smoother> smoother;
  if (softening.rounds > 0) {
    std::vector<StiffPhaseSmoother::Step> steps;
    steps.push_back({std::move(galerkin.splines), relaxation(splines)});
    // One after the other, the checkerboard spaces can each correct in full.
    for (std::size_t c = 0; c < galerkin.checkerboards.size(); ++c) {
      steps.push_back({{}, relaxation(checkerboards.below[c]) / cycle_tuning.checkerboard_weight});
      steps.back().corrections.push_back(std::move(galerkin.checkerboards[c]));
    }
    smoother = std::make_unique<StiffPhaseSmoother>(op, layout, std::move(sweeps), std::move(steps),
                                                    softening.rounds);
  } else {
    spaces = std::move(galerkin);
    smoother = std::move(sweeps);
  }
  std::move(spaces.checkerboards.begin(), spaces.checkerboards.end(), std::back_inserter(spaces.splines));
  return std::make_unique<Cycle>(layout, std::move(smoother), std::move(spaces.splines));
}

} // namespace isochor::grid
