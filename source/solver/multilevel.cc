#include "isochor/solver/multilevel.h"

#include "isochor/discretization/cell_stencils.h"
#include "isochor/solver/coarse/cell_shapes.h"
#include "isochor/solver/coarse/hierarchy.h"
#include "isochor/solver/conjugate_gradient.h"
#include "isochor/solver/cycle.h"
#include "isochor/solver/smoothing/stiff_phase_smoother.h"
#include "isochor/solver/softening.h"

#include <cmath>

namespace isochor {
double knob(const char *name, double value) { const char *t = getenv(name); return t ? atof(t) : value; }
namespace {

/// Below this λ/μ the checkerboard spaces cost more than they save.
constexpr double checkerboard_ratio = 500;

/// Whether a few steps of CG on a rough load find no small eigenvalue of the preconditioned operator.
bool is_well_conditioned(const Body &body, const Operator &op, const Preconditioner &preconditioner) {
  const Mesh &mesh = body.mesh();
  ConjugateGradient cg(mesh.layout(), op, preconditioner);
  for_each_index(mesh.owned(), [&](const Index &cell) {
    const auto position = static_cast<double>(mesh.cells().offset(cell) % 1000003);
    for (int c = 0; c < mesh.dim() && body.is_solid(cell); ++c)
      cg.residual()(cell, c) = std::sin(position * (position + c) + c) * std::sqrt(body.at(cell).lame.mu);
  });
  Field u = mesh.layout().make_field();
  const double initial = cg.precondition();
  while (cg.step(u) && cg.steps() < 8 && cg.precondition() > 1e-12 * initial) {
  }
  if (getenv("SPEC") && mesh.comm().is_root()) printf("probe %g %d\n", cg.spectrum().first, cg.steps());
  return cg.spectrum().first > 0.05;
}

/// The parts that all candidate cycles share.
class Parts {
public:
  Parts(const RegionTable &regions, const Operator &op) : regions_(regions), mesh_(regions.mesh()), op_(op) {
    const std::vector<Point> shapes = typical_cell_shapes(mesh_);
    const auto matrix = std::make_shared<const StencilMatrix>(assemble_cell_stencils(regions));
    plan_ = plan_spline_levels(regions.body(), shapes);
    splines_ = make_corrections(mesh_, plan_, mesh_.layout(), *matrix);
    if (regions.body().range().largest_lame_ratio >= knob("CHECK", checkerboard_ratio))
      checkerboards_ = make_corrections(mesh_, plan_checkerboard_levels(mesh_, shapes), mesh_.layout(), *matrix);
    const int e = knob("FE", 4);
    sweeps_ = std::make_shared<StridedSmoother>(op, matrix, mesh_.layout(), Index{e, e, e});
  }

  std::unique_ptr<Preconditioner> make_cycle(const Softening &softening) const {
    std::shared_ptr<const Smoother> smoother = sweeps_;
    Corrections corrections = splines_;
    if (softening.rounds > 0) {
      RegionTable softened(regions_.body(), regions_.rotation(), soften(regions_.body(), softening.cap));
      softened.condense();
      corrections = make_corrections(mesh_, plan_, mesh_.layout(), assemble_cell_stencils(softened));
      smoother = std::make_shared<StiffPhaseSmoother>(op_, mesh_.layout(), sweeps_, splines_, softening.rounds,
                                                      std::min(1.2, 1.9 / plan_.ends()));
    }
    corrections.insert(corrections.end(), checkerboards_.begin(), checkerboards_.end());
    return std::make_unique<Cycle>(mesh_.layout(), std::move(smoother), std::move(corrections));
  }

  std::string summary(const Softening &softening) const {
    std::string text = "Multilevel: " + std::to_string(plan_.depth()) + " levels";
    if (plan_.ends() > 1)
      text += " in " + std::to_string(plan_.ends()) + " branches";
    if (!checkerboards_.empty())
      text += ", checkerboard spaces";
    if (softening.rounds > 0)
      text += ", shear modulus capped at " + describe(softening.cap, 3) + " with " +
              std::to_string(softening.rounds) + (softening.rounds == 1 ? " round" : " rounds") + " of smoothing";
    return text;
  }

private:
  const RegionTable &regions_;
  const Mesh &mesh_;
  const Operator &op_;
  LevelPlan plan_;
  Corrections splines_;
  Corrections checkerboards_;
  std::shared_ptr<const StridedSmoother> sweeps_;
};

} // namespace

std::unique_ptr<Preconditioner> make_multilevel(const RegionTable &regions, const Operator &op, const Log &log) {
  const Parts parts(regions, op);
  const std::vector<Softening> candidates = softening_candidates(regions);
  for (std::size_t n = 0;; ++n) {
    std::unique_ptr<Preconditioner> cycle = parts.make_cycle(candidates[n]);
    if (n + 1 == candidates.size() || is_well_conditioned(regions.body(), op, *cycle)) {
      log.info(parts.summary(candidates[n]));
      return cycle;
    }
  }
}

} // namespace isochor
