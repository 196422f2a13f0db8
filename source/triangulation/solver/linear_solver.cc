#include "isochor/triangulation/solver/linear_solver.h"

#include "isochor/solver/size_limits.h"
#include "isochor/solver/stopping.h"

#include <deal.II/lac/trilinos_sparse_matrix.h>

namespace isochor::triangulation {

/// The system under one load, for CG.
template <int dim>
class LinearSolver<dim>::System : public SystemOn<Vector> {
public:
  System(const LinearSolver &solver, const Load<dim> &load)
      : solver_(solver), body_(solver.regions_.body()), load_(load) {}

  void apply(Slot x, Slot y) override { solver_.operator_.vmult(at(y), at(x)); }
  void precondition(Slot r, Slot z) override {
    project(r, &FreeMotions::remove_resultant);
    solver_.preconditioner_.vmult(at(z), at(r));
    project(z, &FreeMotions::remove_motion);
  }
  void recompute_residual() override { solver_.residual(load_, at(Slot::solution), at(Slot::residual)); }
  double dot(Slot x, Slot y) override { return at(x) * at(y); }
  double max_norm(Slot x) override { return at(x).linfty_norm(); }
  bool has_force() const override { return load_.has_force(); }

  double free_displacement() const override { return load_.largest_eigenstrain() * body_.diameter(); }
  StressScale stress_scale() const override { return stress_scale_of(body_.range(), dim, body_.diameter()); }

  Magnitude stress_magnitude(Slot x) override {
    const bool loaded = x == Slot::solution;
    const Vector changes = solver_.volume_changes(loaded ? &load_ : nullptr, at(x));
    const Magnitude own = solver_.gauge_.measure(dim, body_.unknowns().with_ghosts(at(x)), changes.begin(),
                                                 loaded ? &load_.stresses() : nullptr);
    return {body_.comm().max(own.largest), std::sqrt(body_.comm().sum(own.norm * own.norm))};
  }

private:
  Vector zeros() const override { return body_.unknowns().zeros(); }
  Vector &at(Slot slot) { return (*this)[slot]; }

  /// Does nothing unless the body is free.
  void project(Slot slot, void (FreeMotions::*remove)(const FreeMotions::Cells &) const) {
    if (const FreeMotions *motions = load_.free_motions()) {
      std::vector<double> values = body_.unknowns().with_ghosts(at(slot));
      (motions->*remove)(load_.cells_of(values));
      body_.unknowns().assign(values, at(slot));
    }
  }

  const LinearSolver &solver_;
  const Body<dim> &body_;
  const Load<dim> &load_;
};

template <int dim>
LinearSolver<dim>::LinearSolver(const Regions<dim> &regions, const Problem &problem, Plan plan,
                                SolverSettings settings)
    : regions_(regions), problem_(problem), plan_(std::move(plan)), settings_(std::move(settings)),
      assembly_(assemble(regions, settings_.criterion == StoppingCriterion::automatic ? &gauge_ : nullptr)),
      operator_(assembly_.split_operator()),
      preconditioner_(make_preconditioner(regions, problem, plan_, assembly_)) {}

template <int dim>
Vector LinearSolver<dim>::volume_changes(const Load<dim> *load, const Vector &u) const {
  const Matrix &d = *assembly_.volume_change;
  Vector changes(d.locally_owned_range_indices(), d.get_mpi_communicator());
  d.vmult(changes, u);
  if (load != nullptr)
    std::transform(changes.begin(), changes.end(), load->volume_changes().begin(), changes.begin(),
                   std::plus());
  return changes;
}

template <int dim>
void LinearSolver<dim>::residual(const Load<dim> &load, const Vector &u, Vector &r) const {
  assembly_.volume_change->Tvmult(r, volume_changes(&load, u));
  assembly_.shear->vmult_add(r, u);
  r.sadd(-1, load.force());
}

template <int dim>
SolverReport LinearSolver<dim>::solve(const Load<dim> &load, Vector &u, Log &log,
                                      const std::optional<SolveScales> &resumed) {
  settings_.resumed = resumed;
  const auto attempt = [&](const SolverSettings &settings) {
    System system(*this, load);
    if (settings.resumed)
      system[Slot::solution] = u;
    SolverReport report = iterate(system, settings, log);
    u = system[Slot::solution];
    return report;
  };
  const auto factor = [&] {
    plan_ = Plan();
    preconditioner_ = {};
    Assembly assembly = assemble(regions_, nullptr);
    preconditioner_ = make_preconditioner(regions_, problem_, plan_, assembly);
  };
  return iterate_in_turn(settings_, log, attempt, [&]() -> std::optional<Successor> {
    const Body<dim> &body = regions_.body();
    if (plan_.can_fall_back &&
        has_room_for(preconditioner_memory(mesh_facts(body, problem_), Plan()), body.comm()))
      return Successor{"a direct solve", usual_patience, factor};
    return {};
  });
}

template class LinearSolver<2>;
template class LinearSolver<3>;

} // namespace isochor::triangulation
