#include "isochor/grid/solver/linear_solver.h"

#include "isochor/grid/discretization/assembled_operator.h"
#include "isochor/grid/discretization/cell_stencils.h"
#include "isochor/grid/solver/algebraic.h"
#include "isochor/grid/solver/field_method.h"
#include "isochor/grid/solver/fourier/fourier_preconditioner.h"
#include "isochor/grid/solver/memory_model.h"
#include "isochor/grid/solver/method_choice.h"
#include "isochor/grid/solver/multilevel.h"
#include "isochor/grid/solver/pieces/piece_solver.h"
#include "isochor/grid/solver/stand_in.h"
#include "isochor/grid/solver/two_grid.h"

namespace isochor::grid {

LinearSolver::LinearSolver(const RegionTable &regions, SolverSettings settings, PreconditionerKind kind,
                           const Log &log)
    : regions_(regions), settings_(std::move(settings)), kind_(kind) {
  set_up(kind, log);
  fallbacks_ = list_fallbacks(regions, settings_, kind);
}

const Operator &LinearSolver::system_operator() const {
  if (!matrix_free_) {
    matrix_free_.emplace(regions_, kind_ != PreconditionerKind::pieces);
    if (settings_.operator_kind == OperatorKind::assembled)
      assembled_ = std::make_unique<AssembledOperator>(regions_);
  }
  return assembled_ ? *assembled_ : *matrix_free_;
}

void LinearSolver::set_up(PreconditionerKind kind, const Log &log) {
  kind_ = kind;
  method_.reset();
  stand_in_operator_.reset();
  stand_in_ = make_stand_in(regions_, kind);
  if (kind == PreconditionerKind::pieces && !stand_in_) {
    method_ = std::make_unique<PieceSolver>(regions_, log);
    return;
  }
  if (matrix_free_ && matrix_free_->has_springs() != (regions_.rotation_spring() > 0))
    matrix_free_.reset();
  const Operator &op = system_operator();
  method_ = std::make_unique<FieldMethod>(*matrix_free_, op, make_preconditioner(log));
}

std::unique_ptr<Preconditioner> LinearSolver::make_preconditioner(const Log &log) {
  const RegionTable &regions = stand_in_ ? *stand_in_ : regions_;
  const auto op = [&]() -> const Operator & {
    return stand_in_ ? stand_in_operator_.emplace(regions) : system_operator();
  };
  if (stand_in_)
    log.info("The preconditioner is built for simpler materials that stand in for the true ones");
  SolverSettings settings = settings_;
  settings.preconditioner = kind_;
  switch (kind_) {
  case PreconditionerKind::pieces:
    return std::make_unique<PieceSolver>(regions, log);
  case PreconditionerKind::fft:
    return std::make_unique<FourierPreconditioner>(regions.body(), log);
  case PreconditionerKind::two_grid:
  case PreconditionerKind::displacement_only:
    return make_two_grid(regions, op(), settings);
  case PreconditionerKind::amg:
    return make_amg(assemble_cell_stencils(regions), regions.mesh());
  case PreconditionerKind::direct:
    return make_direct_solver(assemble_cell_stencils(regions), regions.mesh().layout(),
                              regions.body().has_loose_fragments());
  case PreconditionerKind::automatic:
  case PreconditionerKind::multilevel:
    break;
  }
  assert(kind_ == PreconditionerKind::multilevel);
  return make_multilevel(regions, op(), fit_multilevel(regions), log);
}

std::optional<Successor> LinearSolver::successor(const Load &load, const Log &log) {
  if (fallbacks_.empty() || (fallbacks_.front().needs_force && !load.has_force()))
    return {};
  return Successor{fallbacks_.front().name, fallbacks_.front().iteration_limit, [this, &log] {
                     set_up(fallbacks_.front().kind, log);
                     fallbacks_.erase(fallbacks_.begin());
                   }};
}

SolverReport LinearSolver::solve(const Load &load, const SolverSettings &settings, Iterate &result,
                                 Log &log) {
  SolverReport report = iterate_in_turn(
      settings, log, [&](const SolverSettings &own) { return method_->solve(load, own, result, log); },
      [&] { return successor(load, log); });
  report.preconditioner = word_of(kind_);
  load.complete(result.displacement);
  return report;
}

} // namespace isochor::grid
