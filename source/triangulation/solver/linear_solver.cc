#include "isochor/triangulation/solver/linear_solver.h"

#include "isochor/solver/fallback.h"
#include "isochor/solver/size_limits.h"
#include "isochor/solver/stopping.h"

#include <deal.II/lac/trilinos_sparse_matrix.h>

namespace isochor::triangulation {
namespace {

/// D u, and unless `load` is null what its boundary data adds.
template <int dim>
Vector volume_changes(const CondensedOperator<dim> &a, const Load<dim> *load, const Vector &u) {
  const Matrix &d = a.volume_change();
  Vector changes(d.locally_owned_range_indices(), d.get_mpi_communicator());
  d.vmult(changes, u);
  if (load != nullptr)
    std::transform(changes.begin(), changes.end(), load->volume_changes().begin(), changes.begin(),
                   std::plus());
  return changes;
}

} // namespace

template <int dim>
void find_residual(const CondensedOperator<dim> &a, const Load<dim> &load, const Vector &u, Vector &r) {
  a.volume_change().Tvmult(r, volume_changes(a, &load, u));
  a.shear().vmult_add(r, u);
  r.sadd(-1, load.force());
}

/// The system under one load, for CG.
template <int dim>
class LinearSolver<dim>::System : public SystemOn<Vector> {
public:
  System(const LinearSolver &solver, const Load<dim> &load)
      : solver_(solver), body_(solver.a_.state().body()), load_(load) {}

  void apply(CgVector x, CgVector y) override { solver_.a_.vmult(at(y), at(x)); }
  void precondition(CgVector r, CgVector z) override {
    project(r, &FreeMotions::remove_resultant);
    solver_.preconditioner_.vmult(at(z), at(r));
    project(z, &FreeMotions::remove_motion);
  }
  void recompute_residual() override {
    find_residual(solver_.a_, load_, at(CgVector::solution), at(CgVector::residual));
  }
  double dot(CgVector x, CgVector y) override { return at(x) * at(y); }
  double max_norm(CgVector x) override { return at(x).linfty_norm(); }

  Mechanics mechanics() {
    Mechanics facts{[this](CgVector x) { return stress_magnitude(x); },
                    stress_scale_of(body_.range(), dim, body_.diameter()), load_.has_force(),
                    load_.largest_eigenstrain() * body_.diameter()};
    facts.has_loose_parts =
        body_.has_loose_fragments() || (body_.has_void() && body_.find_thin_cells().count > 0);
    return facts;
  }

private:
  Magnitude stress_magnitude(CgVector x) {
    const bool loaded = x == CgVector::solution;
    const Vector changes = volume_changes(solver_.a_, loaded ? &load_ : nullptr, at(x));
    const Magnitude own = solver_.a_.state().gauge.measure(
        dim, body_.unknowns().with_ghosts(at(x)), changes.begin(), loaded ? &load_.stresses() : nullptr);
    return {body_.comm().max(own.largest), std::sqrt(body_.comm().sum(own.norm * own.norm))};
  }

  Vector zeros() const override { return body_.unknowns().zeros(); }
  Vector &at(CgVector which) { return (*this)[which]; }

  /// Does nothing unless the body is free.
  void project(CgVector which, void (FreeMotions::*remove)(const FreeMotions::Cells &) const) {
    if (const FreeMotions *motions = load_.free_motions()) {
      std::vector<double> values = body_.unknowns().with_ghosts(at(which));
      (motions->*remove)(load_.cells_of(values));
      body_.unknowns().assign(values, at(which));
    }
  }

  const LinearSolver &solver_;
  const Body<dim> &body_;
  const Load<dim> &load_;
};

template <int dim>
SolverReport LinearSolver<dim>::solve(const Load<dim> &load, const SolverSettings &settings, Vector &u,
                                      Log &log) {
  const auto attempt = [&](const SolverSettings &own) {
    System system(*this, load);
    if (own.resumed)
      system[CgVector::solution] = u;
    SolverReport report = iterate(system, system.mechanics(), own, log);
    u = system[CgVector::solution];
    report.preconditioner = plan_ ? plan_->name() : "";
    return report;
  };
  const auto factor = [&] {
    plan_ = Plan();
    preconditioner_ = {};
    preconditioner_ = make_preconditioner(a_, *plan_);
  };
  return iterate_in_turn(settings, log, attempt, [&]() -> std::optional<Successor> {
    const Body<dim> &body = a_.state().body();
    if (plan_ && plan_->can_fall_back && has_room_for(direct_memory(dim, body.range()), body.comm()))
      return Successor{"a direct solve", usual_iteration_limit, factor};
    return {};
  });
}

template void find_residual(const CondensedOperator<2> &, const Load<2> &, const Vector &, Vector &);
template void find_residual(const CondensedOperator<3> &, const Load<3> &, const Vector &, Vector &);
template class LinearSolver<2>;
template class LinearSolver<3>;

} // namespace isochor::triangulation
