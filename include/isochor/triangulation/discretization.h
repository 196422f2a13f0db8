#pragma once

#include "isochor/scheme/discretization.h"
#include "isochor/triangulation/mesh.h"
#include "isochor/triangulation/results/probes.h"
#include "isochor/triangulation/solver/linear_solver.h"

namespace isochor::triangulation {

/// Throws InputError if the indices of so many cells do not fit, or the `least` memory that they take. The
/// message names the whole `expected` need. Collective.
void check_mesh_size(const Problem &problem, double cells, double least, double expected,
                     const Communicator &comm);

/// The part of a DiscreteBody that both orders share.
template <int dim>
class MeshBody : public DiscreteBody {
public:
  /// Both arguments must outlive it.
  MeshBody(const Body<dim> &body, const Case &input) : body_(body), input_(input) {}

  const Communicator &comm() const override { return body_.comm(); }
  const MaterialRange &materials() const override { return body_.range(); }
  const FloatingIslands &islands() const override { return body_.islands(); }
  ThinCells thin_cells() const override { return body_.find_thin_cells(); }

  /// A homogenization averages over the whole box, since a mesh may leave out its pores. Any other run
  /// averages over the `volume` of the cells.
  double averaging_volume(double volume) const;

protected:
  /// Does what report() promises for a solve that takes so many `bytes`.
  BodySize report_size(double bytes, const Log &log) const;

  const Case &input() const { return input_; }

  /// Returns the density of each owned cell, which is zero in void. Collective.
  std::vector<double> densities() const;

private:
  const Body<dim> &body_;
  const Case &input_;
};

/// The paper's scheme on a triangulation.
template <int dim>
class FirstOrder : public Discretization, public Penalized {
public:
  /// Makes the mesh of the case.
  FirstOrder(const Case &input, const Communicator &comm);

  /// Takes the body of an operator on a user's mesh, and unless it is absent a preconditioner for it.
  FirstOrder(const Case &input, const CondensedOperator<dim> &a, std::optional<Operator> preconditioner);

  void build_body(const Problem &problem) override;
  const DiscreteBody &body() const override;
  void set_load(const Problem &problem, const ExtraLoad &extra) override;
  bool has_force() const override { return load_->has_force(); }
  Point inner_force() const override {
    return inner_force_of(load_->volume_force(), load_->pores(), body().comm());
  }
  void set_up_solver(const Log &log) override;
  void release_solver() override { solver_.reset(); }
  SolverReport solve(const SolverSettings &settings, Log &log) override;
  DofValues displacement() override;
  const DiscreteSolution &recover() override;
  ProbeResults probes() const override;
  void raise_penalty(double penalty) override;
  SubcellPressures subcell_pressures(double &largest_stress) override;

  // The library shows these.
  const Load<dim> &load() const { return *load_; }
  const LinearSolver<dim> &solver() const { return *solver_; }
  const Vector &unknowns() const { return displacement_; }

  /// Solves from the start `u` for the present load plus the forces `added`, and keeps the last solution as
  /// it is.
  SolverReport solve_from(Vector &u, const Vector &added, SolverSettings settings);

  /// Recovers the fields of any displacement under the present load. The result keeps alive what it needs.
  std::shared_ptr<const Solution<dim>> recover(const Vector &displacement) const;

private:
  struct CheckedBody;

  const Case &input_;
  std::optional<Mesh<dim>> mesh_;
  std::optional<CondensedOperator<dim>> given_operator_;
  std::optional<Operator> given_preconditioner_;
  double least_penalty_ = 0;
  double softest_mode_ = 1; ///< the least eigenvalue of the preconditioned operator that solve_from() has met
  std::shared_ptr<const CheckedBody> checked_;
  std::shared_ptr<const Load<dim>> load_;
  std::optional<LinearSolver<dim>> solver_;
  Vector displacement_;
  std::shared_ptr<const Solution<dim>> solution_;
};

} // namespace isochor::triangulation
