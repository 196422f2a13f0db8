#include "isochor/tetrahedra/solver.h"

#include "isochor/solver/fallback.h"
#include "isochor/solver/indefinite_iteration.h"
#include "isochor/solver/stopping.h"

#include <deal.II/base/partitioner.h>

namespace isochor::tetrahedra {
namespace {

/// The cycle takes this λ/μ. A larger one slows the cycle by more than it helps the pressures.
constexpr double cycle_lame_ratio = 6;

/// The factors take this λ/μ. Their rounding grows with it, and the steps that a thin bonded film needs fall.
constexpr double factored_lame_ratio = 1e7;

/// A direct solve with a limited λ goes on to this residual, which finds the modes that the limit hides at
/// first.
constexpr double factored_target_residual = 1e-9;

/// The matrix of a body that can move freely is singular, unless its diagonal is raised by this fraction.
constexpr double free_body_shift = 1e-14;

} // namespace

/// A Batch joins the systems of some loads to one, with a block of each vector for each load.
class Solver::Batch {
public:
  using Vector = IndefiniteSystem::Vector;

  Batch(const Solver &solver, const std::vector<LoadState *> &states)
      : solver_(solver), space_(solver.system_.space()), body_(space_.body()), states_(states),
        scales_(states.size(), {1, 1}) {}

  SolverReport solve(const SolverSettings &settings, const Log &log) {
    Vector b(states_.size());
    const auto partitioner = std::make_shared<const dealii::Utilities::MPI::Partitioner>(
        CellSet::of_owned(body_.comm(), static_cast<unsigned int>(space_.size())).owned_indices(),
        body_.comm().handle());
    for (unsigned int k = 0; k < b.n_blocks(); ++k)
      b.block(k).reinit(partitioner);
    b.collect_sizes();
    Vector x = b;
    for (unsigned int k = 0; k < b.n_blocks(); ++k) {
      std::copy_n(states_[k]->load->right_hand_side().begin(), space_.size(), b.block(k).begin());
      std::copy_n(states_[k]->solution.begin(), space_.size(), x.block(k).begin());
    }
    SolverReport report = iterate_indefinite(system(settings), b, x, settings.maximum_iterations, log);
    for (unsigned int k = 0; k < b.n_blocks() && std::isfinite(report.relative_residual); ++k)
      std::copy_n(x.block(k).begin(), space_.size(), states_[k]->solution.begin());
    report.preconditioner =
        word_of(solver_.factors_                                     ? PreconditionerKind::direct
                : settings.preconditioner == PreconditionerKind::amg ? PreconditionerKind::amg
                                                                     : PreconditionerKind::multilevel);
    return report;
  }

private:
  static std::vector<double *> blocks_of(Vector &vector) {
    std::vector<double *> blocks(vector.n_blocks());
    for (unsigned int k = 0; k < vector.n_blocks(); ++k)
      blocks[k] = vector.block(k).begin();
    return blocks;
  }

  IndefiniteSystem system(const SolverSettings &settings) {
    // The errors of solves that are superposed need not cancel where their values do.
    const FieldNorms tolerances = chosen_tolerances(settings).value_or(
        FieldNorms{(settings.loads > 1 ? 1 : stress_allowance) * automatic_tolerance, automatic_tolerance});
    const MaterialRange &range = body_.range();
    const bool is_limited = range.has_incompressible() || range.largest_lame_ratio > factored_lame_ratio;
    return {[this](Vector &result, const Vector &vector) {
              for (unsigned int k = 0; k < vector.n_blocks(); ++k)
                solver_.system_.apply(vector.block(k).begin(), result.block(k).begin());
            },
            [this](Vector &result, Vector &residual) {
              solver_.precondition(blocks_of(residual), blocks_of(result));
            },
            [this](const Vector &vector) { return correction_norms(vector); },
            [this](const Vector &solution) { return renew_scales(solution); },
            [tolerances](const Vector & /*solution*/) { return tolerances; },
            solver_.factors_ && is_limited ? factored_target_residual : 1};
  }

  /// The stress is measured by its mean in each cell, which the faces give without the element.
  FieldNorms norms(const Space::Values &displacements, const double *pressures) const {
    std::vector<double> squares(2);
    for (unsigned int c = 0; c < body_.size(); ++c) {
      const Body::Cell &cell = body_[c];
      const SkeletonValues u = space_.of_cell(displacements, c);
      const Eigen::Matrix3d gradient = u.lazyProduct(cell.areas.transpose());
      Eigen::Matrix3d stress = cell.mu / cell.volume * (gradient + gradient.transpose());
      stress.diagonal().array() += pressures[c];
      squares[0] += cell.volume * stress.squaredNorm();
      squares[1] += cell.volume / face_function_count * u.squaredNorm();
    }
    body_.comm().sum(squares);
    return {std::sqrt(squares[0]), std::sqrt(squares[1])};
  }

  /// Several loads are judged by the one whose correction is largest beside its own solution.
  FieldNorms correction_norms(const Vector &vector) {
    FieldNorms worst;
    for (unsigned int k = 0; k < vector.n_blocks(); ++k) {
      space_.spread(vector.block(k).begin(), work_);
      const FieldNorms own = norms(work_, vector.block(k).begin() + space_.first_pressure());
      if (vector.n_blocks() == 1 || !std::isfinite(own.stress))
        return own;
      worst.stress = std::max(worst.stress, own.stress / scales_[k].stress);
      worst.displacement = std::max(worst.displacement, own.displacement / scales_[k].displacement);
    }
    return worst;
  }

  FieldNorms renew_scales(const Vector &solution) {
    for (unsigned int k = 0; k < solution.n_blocks(); ++k) {
      const Load &load = *states_[k]->load;
      const double *own = solution.block(k).begin();
      const Space::Values displacements = load.displacements(own);
      scales_[k] =
          scales_of(norms(displacements, load.pressures(own).data()), body_.range(), body_.diameter());
    }
    return solution.n_blocks() == 1 ? scales_[0] : FieldNorms{1, 1};
  }

  const Solver &solver_;
  const Space &space_;
  const Body &body_;
  const std::vector<LoadState *> &states_;
  std::vector<FieldNorms> scales_;
  Space::Values work_;
};

Solver::Solver(const Space &space, const Plan &plan, const Multilevel::AdditionalData &data)
    : system_(space, cycle_lame_ratio), plan_(plan) {
  if (plan.is_direct)
    factor();
  else
    cycle_.emplace(space.body(), system_.matrix(),
                   Multilevel::AdditionalData{data.most_factored_vertices, shift()});
}

double Solver::shift() const {
  const SupportState &state = system_.space().body().support_state();
  return state.has_loose_fragments || !state.free_motions.empty() ? free_body_shift : 0;
}

void Solver::factor() {
  cycle_.reset();
  factors_.emplace(system_.space().body().comm(), plan_.tree);
  system_.add_to(*factors_, factored_lame_ratio);
  factors_->factor(shift());
}

void Solver::precondition(const std::vector<double *> &residuals,
                          const std::vector<double *> &results) const {
  const Space &space = system_.space();
  const double lame_ratio = factors_ ? factored_lame_ratio : cycle_lame_ratio;
  for (std::size_t k = 0; k < results.size(); ++k) {
    space.remove_resultant(residuals[k]);
    system_.eliminate_pressures(lame_ratio, residuals[k], results[k]);
    if (cycle_)
      cycle_->solve(results[k]);
  }
  if (const CellSet &faces = space.body().faces().set(); factors_)
    factors_->solve(results, static_cast<int>(faces.first), static_cast<int>(faces.owned));
  for (std::size_t k = 0; k < results.size(); ++k) {
    space.constrain(results[k]);
    space.remove_motion(results[k]);
    system_.restore_pressures(lame_ratio, residuals[k], results[k]);
  }
}

void Solver::solve(const std::vector<LoadState *> &states, const SolverSettings &settings, Log &log) {
  for (auto next = states.begin(); next != states.end();) {
    const std::vector<LoadState *> batch(next, factors_ ? states.end() : next + 1);
    const SolverReport report = iterate_in_turn(
        settings, log, [&](const SolverSettings &own) { return Batch(*this, batch).solve(own, log); },
        [&]() -> std::optional<Successor> {
          if (!cycle_ || !plan_.iteration_limit)
            return {};
          return Successor{"a direct solve", *plan_.iteration_limit, [this] { factor(); }};
        });
    for (LoadState *state : batch)
      state->report = report;
    next += static_cast<std::ptrdiff_t>(batch.size());
  }
}

} // namespace isochor::tetrahedra
