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
namespace {

/// The largest direct solve that takes over from a slow iteration: a few minutes of work.
constexpr double largest_fallback_bytes = 10e9;

/// After so many iterations for each cycle in a step of `pieces`, `fft` has cost as much as a whole solve by
/// that.
constexpr int fft_patience = 150;
constexpr int longest_fft_patience = 750;

} // namespace

LinearSolver::LinearSolver(const RegionTable &regions, SolverSettings settings, PreconditionerKind kind,
                           const Log &log)
    : regions_(regions), settings_(std::move(settings)), kind_(kind) {
  set_up(kind, log);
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
    return make_direct_solver(assemble_cell_stencils(regions), regions.mesh().layout());
  case PreconditionerKind::automatic:
  case PreconditionerKind::multilevel:
    break;
  }
  assert(kind_ == PreconditionerKind::multilevel);
  return make_multilevel(regions, op(), fit_multilevel(regions), log);
}

std::optional<Successor> LinearSolver::successor(const Load &load, const Log &log) {
  const auto take_over = [&](const char *name, PreconditionerKind kind, int patience) {
    return Successor{name, patience, [this, kind, &log] { set_up(kind, log); }};
  };
  const Mesh &mesh = regions_.mesh();
  const bool is_automatic = settings_.preconditioner == PreconditionerKind::automatic;
  if (kind_ == PreconditionerKind::fft && is_automatic && PieceSolver::objection(regions_).empty())
    return take_over(
        "`pieces`", PreconditionerKind::pieces,
        std::min(longest_fft_patience, fft_patience * PieceSolver::cycles_per_step(regions_.body().range())));
  if (kind_ != PreconditionerKind::multilevel && kind_ != PreconditionerKind::pieces)
    return {};

  const auto bytes_of = [&](PreconditionerKind kind) {
    SolverSettings settings = settings_;
    settings.preconditioner = kind;
    return uniform_memory(mesh.dim(), mesh.cells().upper, mesh.comm().size(), settings);
  };

  // A smooth body was given to `pieces` only to skip its void. Splines follow a slender part far better.
  const bool may_switch = kind_ == PreconditionerKind::pieces && is_automatic && !mesh.is_periodic();
  if (may_switch && !defeats_splines(regions_) &&
      has_room_for(bytes_of(PreconditionerKind::multilevel), mesh.comm()))
    return take_over("`multilevel`", PreconditionerKind::multilevel, (settings_.maximum_iterations + 1) / 2);

  if (const double bytes = bytes_of(PreconditionerKind::direct);
      bytes < largest_fallback_bytes && has_room_for(bytes, mesh.comm()))
    return take_over("a direct solve", PreconditionerKind::direct, usual_patience);

  // A force on a mechanism makes the system of `pieces` inconsistent. With the springs it can be solved, and
  // the part can be named.
  if (may_switch && load.has_force())
    return take_over("`multilevel`", PreconditionerKind::multilevel, settings_.maximum_iterations);
  return {};
}

SolverReport LinearSolver::solve(const Load &load, Iterate &result, Log &log,
                                 const std::optional<EnergyGoal> &goal,
                                 const std::optional<SolveScales> &resumed) {
  settings_.energy_goal = goal;
  settings_.resumed = resumed;
  SolverReport report = iterate_in_turn(
      settings_, log,
      [&](const SolverSettings &settings) { return method_->solve(load, settings, result, log); },
      [&] { return successor(load, log); });
  load.complete(result.displacement);
  return report;
}

} // namespace isochor::grid
