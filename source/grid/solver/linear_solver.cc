#include "isochor/grid/solver/linear_solver.h"

#include "isochor/grid/discretization/assembled_operator.h"
#include "isochor/grid/discretization/cell_stencils.h"
#include "isochor/grid/solver/algebraic.h"
#include "isochor/grid/solver/field_system.h"
#include "isochor/grid/solver/method_choice.h"
#include "isochor/grid/solver/multilevel.h"
#include "isochor/grid/solver/two_grid.h"
#include "isochor/solver/stopping.h"

namespace isochor::grid {

namespace {

/// The largest direct solve that takes over from a slow iteration: a few minutes of work.
constexpr double largest_fallback_bytes = 10e9;

} // namespace

void LinearSolver::check(const RegionTable &regions, const SolverSettings &settings) {
  const Body &body = regions.body();
  if (settings.preconditioner == PreconditionerKind::pieces)
    if (const std::string objection = PieceSolver::objection(body, regions.rotation()); !objection.empty())
      throw InputError(settings.preconditioner_origin, "this method does not suit the problem, since " +
                                                           objection + "; use Preconditioner = automatic");
  if (settings.preconditioner == PreconditionerKind::two_grid ||
      settings.preconditioner == PreconditionerKind::displacement_only)
    check_two_grid(body, settings);
}

LinearSolver::LinearSolver(const RegionTable &regions, SolverSettings settings, const Log &log)
    : settings_(std::move(settings)), matrix_free_(regions) {
  check(regions, settings_);
  is_automatic_ = settings_.preconditioner == PreconditionerKind::automatic;
  settings_.preconditioner = choose_preconditioner(regions, settings_);
  if (settings_.operator_kind == OperatorKind::assembled)
    assembled_ = std::make_unique<AssembledOperator>(regions);

  switch (settings_.preconditioner) {
  case PreconditionerKind::automatic:
  case PreconditionerKind::multilevel:
    preconditioner_ = make_multilevel(regions, system_operator(), fit_multilevel(regions), log);
    break;
  case PreconditionerKind::pieces: {
    auto pieces = std::make_unique<PieceSolver>(regions.body(), regions.rotation(), log);
    pieces_ = pieces.get();
    preconditioner_ = std::move(pieces);
    break;
  }
  case PreconditionerKind::two_grid:
  case PreconditionerKind::displacement_only:
    preconditioner_ = make_two_grid(regions, system_operator(), settings_);
    break;
  case PreconditionerKind::amg:
    preconditioner_ = make_amg(assemble_cell_stencils(regions), regions.mesh());
    break;
  case PreconditionerKind::direct:
    preconditioner_ = make_direct_solver(assemble_cell_stencils(regions), regions.mesh().layout());
    break;
  }
}

void LinearSolver::apply(const Field &b, Field &x) const {
  preconditioner_->apply(b, x);
  matrix_free_.regions().body().clear_void(x);
}

/// Whether a direct solve can take over from a multilevel iteration that turns out to be slow.
bool LinearSolver::can_fall_back() const {
  const Mesh &mesh = matrix_free_.regions().mesh();
  SolverSettings direct = settings_;
  direct.preconditioner = PreconditionerKind::direct;
  return (settings_.preconditioner == PreconditionerKind::multilevel || pieces_ != nullptr) &&
         uniform_memory(mesh.dim(), mesh.cells().upper, mesh.comm().size(), direct) <
             std::min(largest_fallback_bytes, 0.7 * available_memory(mesh.comm()));
}

SolverReport LinearSolver::solve(const Load &load, Field &u, Log &log) {
  const RegionTable &regions = matrix_free_.regions();
  const Layout &layout = regions.mesh().layout();
  const auto attempt = [&](const SolverSettings &settings) {
    u = Field();
    if (pieces_ != nullptr)
      return pieces_->solve(load, settings, u, log);
    FieldSystem system(matrix_free_, system_operator(), *this, load);
    SolverReport report = iterate(system, settings, log);
    u = std::move(system[Slot::solution]);
    return report;
  };
  const auto factor = [&] {
    settings_.preconditioner = PreconditionerKind::direct;
    pieces_ = nullptr;
    preconditioner_.reset();
    preconditioner_ = make_direct_solver(assemble_cell_stencils(regions), layout);
  };
  SolverReport report =
      can_fall_back() ? iterate_or_factor(settings_, log, attempt, factor) : attempt(settings_);
  // A load on a mechanism makes the system of `pieces` inconsistent. With the springs it can be solved and
  // named.
  if (!report.converged && is_automatic_ && pieces_ != nullptr &&
      report.iterations < settings_.maximum_iterations) {
    log.warn("`pieces` has not converged, so `multilevel` takes over");
    settings_.preconditioner = PreconditionerKind::multilevel;
    pieces_ = nullptr;
    preconditioner_.reset();
    preconditioner_ = make_multilevel(regions, system_operator(), fit_multilevel(regions), log);
    return solve(load, u, log);
  }
  layout.ghost_update(layout.ghost).copy(u, u);
  return report;
}

} // namespace isochor::grid
