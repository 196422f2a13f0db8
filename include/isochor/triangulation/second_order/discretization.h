#pragma once

#include "isochor/triangulation/discretization.h"
#include "isochor/triangulation/second_order/refinement.h"
#include "isochor/triangulation/second_order/solver.h"

namespace isochor::triangulation::second_order {

/// This is the second-order form on a triangulation.
template <int dim>
class SecondOrder : public Discretization, public Refinable {
public:
  /// Makes the mesh of the case.
  SecondOrder(const Case &input, const Communicator &comm);

  /// Builds the body on a user's mesh, which it never refines. Unless `invert` is empty, it takes the place
  /// of AMG.
  SecondOrder(const Case &input, const dealii::DoFHandler<dim> &dof_handler,
              const dealii::Mapping<dim> &mapping, typename Solver<dim>::Inverter invert);
  ~SecondOrder() override;

  void build_body(const Problem &problem) override;
  const DiscreteBody &body() const override;
  void set_load(const Problem &problem, const ExtraLoad &extra) override;
  bool has_force() const override { return load_->has_force(); }
  Point inner_force() const override { return inner_force_of(load_->volume_force(), load_->pores(), comm_); }
  void set_up_solver(const Log &log) override;
  void release_solver() override { solver_.reset(); }
  SolverReport solve(const SolverSettings &settings, Log &log) override;
  DofValues displacement() override;
  const DiscreteSolution &recover() override;
  ProbeResults probes() const override;
  void weigh_errors() override;
  bool refine(double gain) override;

  // The library's classes give access to these parts.
  std::vector<double> mean_displacements() const {
    return {unknowns_.block(1).begin(), unknowns_.block(1).end()};
  }
  const Load<dim> &load() const { return *load_; }
  const Solver<dim> &solver() const { return *solver_; }

  /// Returns what recover() has found, or null.
  const Solution<dim> *solution() const { return solution_ ? &*solution_ : nullptr; }

  /// Takes `unknowns` as if a solve had found them.
  void set_solution(const BlockVector &unknowns);

private:
  struct CheckedBody;

  void forget_solution();
  void clear();
  double most_cells() const;

  const Case &input_;
  Communicator comm_;
  std::optional<Mesh<dim>> mesh_;
  typename Solver<dim>::Inverter invert_;
  bool has_been_built_ = false;
  std::optional<Body<dim>> body_;
  std::unique_ptr<CheckedBody> checked_;
  std::unique_ptr<const Load<dim>> load_;
  std::optional<Solver<dim>> solver_;
  BlockVector unknowns_;
  KnownStress<dim> stresses_; ///< the stress of `unknowns_`, until `solution_` takes it
  std::optional<Solution<dim>> solution_;
  std::vector<double> squared_errors_;
  std::optional<SolutionTransfer<dim>> transfer_;
};

} // namespace isochor::triangulation::second_order
