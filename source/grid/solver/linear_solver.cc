#include "isochor/grid/solver/linear_solver.h"

#include "isochor/grid/discretization/assembled_operator.h"
#include "isochor/grid/solver/field_method.h"
#include "isochor/grid/solver/memory_model.h"
#include "isochor/grid/solver/pieces/piece_solver.h"

namespace isochor::grid {
namespace {

/// The largest direct solve that takes over from a slow iteration: a few minutes of work.
constexpr double largest_fallback_bytes = 10e9;

/// After so many iterations `fft` has cost as much as a whole solve by `pieces`.
constexpr int fft_patience = 150;

} // namespace

LinearSolver::LinearSolver(const RegionTable &regions, SolverSettings settings, PreconditionerKind kind,
                           const Log &log)
    : regions_(regions), settings_(std::move(settings)), kind_(kind) {
  set_up(kind, log);
}

const Operator &LinearSolver::system_operator() const {
  if (!matrix_free_) {
    matrix_free_.emplace(regions_);
    if (settings_.operator_kind == OperatorKind::assembled)
      assembled_ = std::make_unique<AssembledOperator>(regions_);
  }
  return assembled_ ? *assembled_ : *matrix_free_;
}

void LinearSolver::set_up(PreconditionerKind kind, const Log &log) {
  kind_ = kind;
  method_.reset();
  if (kind == PreconditionerKind::pieces) {
    method_ = std::make_unique<PieceSolver>(regions_, log);
  } else {
    const Operator &op = system_operator();
    method_ = std::make_unique<FieldMethod>(*matrix_free_, op, kind, settings_, log);
  }
}

std::optional<Successor> LinearSolver::successor(const Load &load, const Log &log) {
  const auto take_over = [&](const char *name, PreconditionerKind kind, int patience) {
    return Successor{name, patience, [this, kind, &log] { set_up(kind, log); }};
  };
  const Mesh &mesh = regions_.mesh();
  const bool is_automatic = settings_.preconditioner == PreconditionerKind::automatic;
  if (kind_ == PreconditionerKind::fft && is_automatic && PieceSolver::objection(regions_).empty())
    return take_over("`pieces`", PreconditionerKind::pieces, fft_patience);
  if (kind_ != PreconditionerKind::multilevel && kind_ != PreconditionerKind::pieces)
    return {};

  SolverSettings direct = settings_;
  direct.preconditioner = PreconditionerKind::direct;
  const double bytes = uniform_memory(mesh.dim(), mesh.cells().upper, mesh.comm().size(), direct);
  if (bytes < largest_fallback_bytes && has_room_for(bytes, mesh.comm()))
    return take_over("a direct solve", PreconditionerKind::direct, usual_patience);

  // A force on a mechanism makes the system of `pieces` inconsistent. With the springs it can be solved, and
  // the part can be named.
  if (kind_ == PreconditionerKind::pieces && is_automatic && load.has_force())
    return take_over("`multilevel`", PreconditionerKind::multilevel, settings_.maximum_iterations);
  return {};
}

SolverReport LinearSolver::solve(const Load &load, Iterate &result, Log &log,
                                 const std::optional<EnergyGoal> &goal) {
  settings_.energy_goal = goal;
  SolverReport report = iterate_in_turn(
      settings_, log,
      [&](const SolverSettings &settings) {
        result = {};
        return method_->solve(load, settings, result, log);
      },
      [&] { return successor(load, log); });
  load.complete(result.displacement);
  return report;
}

} // namespace isochor::grid
