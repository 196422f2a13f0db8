#include "isochor/solver/linear_solver.h"

#include "isochor/discretization/assembled_operator.h"
#include "isochor/discretization/cell_stencils.h"
#include "isochor/solver/algebraic.h"
#include "isochor/solver/multilevel.h"
#include "isochor/solver/stopping.h"
#include "isochor/solver/two_grid.h"

#include <cmath>

namespace isochor {

namespace {

/// The iterations after which a direct solve takes over, and its largest size: a few minutes of work.
constexpr int patience = 300;
constexpr double largest_fallback_bytes = 10e9;

} // namespace

void LinearSolver::check(const Body &body, const SolverSettings &settings) {
  if (settings.preconditioner == PreconditionerKind::two_grid ||
      settings.preconditioner == PreconditionerKind::displacement_only)
    check_two_grid(body, settings);
}

LinearSolver::LinearSolver(const RegionTable &regions, SolverSettings settings, const Log &log)
    : settings_(std::move(settings)), matrix_free_(regions) {
  check(regions.body(), settings_);
  if (settings_.operator_kind == OperatorKind::assembled)
    assembled_ = std::make_unique<AssembledOperator>(regions);

  switch (settings_.preconditioner) {
  case PreconditionerKind::multilevel:
    preconditioner_ = make_multilevel(regions, system_operator(), fit_multilevel(regions, settings_), log);
    break;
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
  return settings_.preconditioner == PreconditionerKind::multilevel &&
         settings_.criterion == StoppingCriterion::automatic && settings_.maximum_iterations > patience &&
         uniform_memory(mesh.dim(), mesh.cells().upper, mesh.comm().size(), direct) <
             std::min(largest_fallback_bytes, 0.7 * available_memory(mesh.comm()));
}

SolverReport LinearSolver::iterate(const Load &load, int most_steps, Field &u, Log &log) const {
  const Layout &layout = matrix_free_.regions().mesh().layout();
  ConjugateGradient cg(layout, system_operator(), *this);
  const auto residual_norm = [&] {
    matrix_free_.residual(load, u, cg.residual());
    return std::sqrt(layout.dot(cg.residual(), cg.residual()));
  };

  u = layout.make_field();
  const double load_norm = residual_norm();
  SolverReport report;
  if (layout.comm.max(cg.residual().local_max_norm()) == 0) {
    report.converged = true;
    return report;
  }

  SolverSettings settings = settings_;
  settings.maximum_iterations = most_steps;
  const Iteration iteration{cg, matrix_free_, load, u, settings, log};
  report = settings_.criterion == StoppingCriterion::automatic ? iterate_to_accuracy(iteration)
                                                               : iterate_to_residual(iteration);
  const auto [smallest, largest] = cg.spectrum();
  report.iterations = cg.steps();
  report.condition_estimate = largest / smallest;
  report.relative_residual = residual_norm() / load_norm;
  return report;
}

SolverReport LinearSolver::solve(const Load &load, Field &u, Log &log) {
  const RegionTable &regions = matrix_free_.regions();
  const Layout &layout = regions.mesh().layout();
  const bool has_fallback = can_fall_back();
  SolverReport report = iterate(load, has_fallback ? patience : settings_.maximum_iterations, u, log);
  if (has_fallback && !report.converged && report.iterations == patience) {
    log.warn("the multilevel method has not converged in " + std::to_string(patience) +
             " iterations, so a direct solve takes over");
    settings_.preconditioner = PreconditionerKind::direct;
    preconditioner_.reset();
    preconditioner_ = make_direct_solver(assemble_cell_stencils(regions), layout);
    report = iterate(load, settings_.maximum_iterations - patience, u, log);
    report.iterations += patience;
  }
  layout.ghost_update(layout.ghost).copy(u, u);
  if (report.converged && !std::isfinite(report.relative_residual)) {
    report.converged = false;
    report.failure = "the forces are beyond the range of floating-point numbers; choose other units";
  }
  return report;
}

} // namespace isochor
