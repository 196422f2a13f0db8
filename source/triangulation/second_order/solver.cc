#include "isochor/triangulation/second_order/solver.h"

#include "isochor/solver/fallback.h"
#include "isochor/triangulation/solver/preconditioner.h"

namespace isochor::triangulation::second_order {
namespace {

/// The default tolerance is a share of the error of the mesh, within two limits. Solves that are
/// superposed take the tightest, since their errors need not cancel where their values do.
constexpr double share_of_mesh_error = 0.1;
constexpr double loosest_tolerance = 1e-4;
constexpr double tightest_tolerance = 1e-6;

/// The steps of the direct solver are cheap. Going this far also finds modes that its finite λ hides at
/// first.
constexpr double direct_target_residual = 1e-10;

template <int dim>
FieldNorms tolerances(const SolverSettings &settings, const BlockVector &solution, const Load<dim> &load,
                      KnownStress<dim> &stresses) {
  if (const std::optional<FieldNorms> chosen = chosen_tolerances(settings))
    return *chosen;
  const double tolerance =
      settings.loads > 1 ? tightest_tolerance
                         : std::clamp(share_of_mesh_error * stresses.emplace(load, solution).relative_error(),
                                      tightest_tolerance, loosest_tolerance);
  return {tolerance, tolerance};
}

} // namespace

template <int dim>
Solver<dim>::Solver(const MixedOperator<dim> &matrix, Plan plan, Inverter invert)
    : matrix_(matrix), plan_(plan), invert_(std::move(invert)) {
  set_up();
}

template <int dim>
void Solver<dim>::set_up() {
  scheme_.reset();
  if (plan_.method == Method::direct) {
    direct_.emplace(matrix_);
    return;
  }
  scheme_.emplace(matrix_.space(), [&](const std::shared_ptr<Matrix> &condensed) {
    if (plan_.method == Method::factored)
      return cholesky_inverse(condensed);
    return invert_ ? invert_(condensed) : amg_for(condensed, matrix_.body(), AmgSmoother::gauss_seidel);
  });
}

template <int dim>
void Solver<dim>::precondition(BlockVector &result, BlockVector &residual) const {
  matrix_.remove_resultant(residual);
  if (direct_)
    direct_->vmult(result, residual);
  else
    scheme_->vmult(result, residual);
  matrix_.remove_motion(result);
}

/// Returns the norms of `vector`. Unless `load` is null, the forces that it gives count too.
template <int dim>
FieldNorms Solver<dim>::norms(const BlockVector &vector, const Load<dim> *load) const {
  const Body<dim> &body = matrix_.body();
  matrix_.space().spread(vector, nodes_);
  double squares = 0;
  for (unsigned int c = 0; c < body.owned(); ++c)
    if (body[c].is_solid()) {
      const Element<dim> &element = matrix_.geometry().element(c);
      typename Element<dim>::Values values = matrix_.space().values(c, nodes_, vector);
      if (load != nullptr) {
        values += load->given(c);
        squares += dim * std::pow(load->uniform_stress(c), 2) * element.volume();
      }
      squares += element.squared_norm(element.stress(values));
    }
  return {std::sqrt(body.comm().sum(squares)), displacement_norm(matrix_.geometry(), vector)};
}

template <int dim>
FieldNorms Solver<dim>::scales(const BlockVector &solution, const Load<dim> &load) const {
  return scales_of(norms(solution, &load), matrix_.body().range(), matrix_.body().diameter());
}

template <int dim>
IndefiniteSystem Solver<dim>::system(const Load<dim> &load, const SolverSettings &settings,
                                     KnownStress<dim> &stresses) const {
  return {[this](BlockVector &result, const BlockVector &vector) { matrix_.vmult(result, vector); },
          [this](BlockVector &result, BlockVector &residual) { precondition(result, residual); },
          [this](const BlockVector &vector) { return norms(vector, nullptr); },
          [this, &load](const BlockVector &solution) { return scales(solution, load); },
          [&](const BlockVector &solution) { return tolerances(settings, solution, load, stresses); },
          direct_ ? direct_target_residual : loosest_tolerance};
}

template <int dim>
SolverReport Solver<dim>::solve(const Load<dim> &load, const SolverSettings &settings, BlockVector &solution,
                                Log &log, KnownStress<dim> &stresses) {
  for (int spent = 0;;) {
    KnownStress<dim> last;
    const int left = settings.maximum_iterations - spent;
    const bool may_hand_over = settings.may_fall_back && plan_.is_automatic && plan_.method != Method::direct;
    matrix_.remove_motion(solution);
    SolverReport report =
        iterate_indefinite(system(load, settings, last), load.right_hand_side(), solution,
                           may_hand_over ? std::min(left, usual_iteration_limit) : left, log);
    report.iterations = spent += report.iterations;
    report.preconditioner = plan_.method == Method::direct ? "direct"
                            : plan_.method == Method::amg  ? "amg"
                                                           : "factored first order";
    // An iteration renews its tolerances for the very solution that it accepts.
    if (report.converged && last)
      stresses.emplace(std::move(*last));
    last.reset();
    if (report.converged || !may_hand_over || spent >= settings.maximum_iterations)
      return report;
    if (!std::isfinite(report.relative_residual))
      solution = 0;
    if (const std::optional<Plan> next = more_robust_plan(matrix_.geometry(), plan_)) {
      plan_ = *next;
      log.info("Not converged after " + std::to_string(spent) +
               " iterations, so this takes over: " + plan_.describe());
      set_up();
    } else {
      plan_.is_automatic = false;
    }
  }
}

template class Solver<2>;
template class Solver<3>;

} // namespace isochor::triangulation::second_order
