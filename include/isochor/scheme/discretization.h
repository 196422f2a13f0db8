#pragma once

// This is all that an analysis knows of a discretization. Every member is collective unless it says
// otherwise.

#include "isochor/base/log.h"
#include "isochor/scheme/discrete_solution.h"
#include "isochor/scheme/probes.h"
#include "isochor/scheme/solver_report.h"
#include "isochor/scheme/supports.h"

namespace isochor {

/// This is the size of a body, as the summary reports it.
struct BodySize {
  std::vector<std::int64_t> cells; ///< per direction in a box, and else their total alone
  std::int64_t unknowns = 0;
  std::optional<double> distortion; ///< only for a mesh that is no box
};

/// This is a mesh with its materials and supports.
class DiscreteBody {
public:
  virtual ~DiscreteBody() = default;

  virtual const Communicator &comm() const = 0;
  virtual const MaterialRange &materials() const = 0;
  virtual const FloatingIslands &islands() const = 0;
  virtual ThinCells thin_cells() const = 0;

  /// Returns the points at which this rank integrates over the faces of a condition. It does not communicate.
  virtual std::vector<SurfacePoint> surface(int condition) const = 0;

  /// Returns the values that a rigid motion gives to the displacement. It does not communicate.
  virtual DofValues values_of(const RigidMotion &motion) const = 0;

  /// Returns the forces of inertia for these accelerations, under the densities of the body's problem.
  virtual DofValues apply_mass(const DofValues &accelerations) const = 0;

  /// Logs the size and the memory estimate, and warns of what may spoil the answer. It throws InputError if
  /// a solve would not fit into the memory.
  virtual BodySize report(Log &log) const = 0;
};

/// A Discretization runs the cycle of a linear solve: build the body, set a load, solve, and give the
/// results. Each member may rely on those above it having been called. The case from which the object was
/// made must outlive it.
class Discretization {
public:
  virtual ~Discretization() = default;

  /// Builds and checks all that depends on the materials and supports of `problem`, but not on its loads.
  virtual void build_body(const Problem &problem) = 0;
  virtual const DiscreteBody &body() const = 0;

  /// Takes the loads of a `problem` that has the supports of the body, and the `extra` ones.
  virtual void set_load(const Problem &problem, const ExtraLoad &extra) = 0;

  /// Returns whether the load has a force, as opposed to prescribed displacements only.
  virtual bool has_force() const = 0;

  /// Returns the sum of the body force and of the pressures on the walls of pores.
  virtual Point inner_force() const = 0;

  /// Sets up the operator and the preconditioner, unless they are there.
  virtual void set_up_solver(const Log &log) = 0;
  virtual void release_solver() = 0;

  /// Solves until the stopping criterion of `settings` is met. The choice of method is that of the set-up.
  virtual SolverReport solve(const SolverSettings &settings, Log &log) = 0;

  /// Returns the displacement of the last solve. That may cost less than recover().
  virtual DofValues displacement() = 0;

  /// Recovers stress and rotation. The result lasts until the next body, load or solve.
  virtual const DiscreteSolution &recover() = 0;

  /// Visits this rank's faces that have a condition, for their forces in the last solve. That may cost less
  /// than recover().
  virtual void for_each_face(const std::function<void(const FaceValues &)> &visit) {
    recover().for_each_face(visit);
  }

  /// Returns the recovered solution at the probes of the case.
  virtual ProbeResults probes() const = 0;
};

// A discretization offers each of the following interfaces by deriving from it too.

/// A Penalized discretization solves for incompressible material with a finite λ, the penalty, and so needs
/// multipliers.
class Penalized {
public:
  virtual ~Penalized() = default;

  /// Builds the body anew with this larger penalty, which later bodies keep.
  virtual void raise_penalty(double penalty) = 0;

  /// Returns the pressure in each subcell after the last solve. `largest_stress` receives the largest entry
  /// of the stress on this rank.
  virtual SubcellPressures subcell_pressures(double &largest_stress) = 0;
};

/// A Periodic discretization solves periodic cells.
class Periodic {
public:
  virtual ~Periodic() = default;

  /// Solves only as well as the energy needs. `products` receives a(u, v) for each earlier solution v of this
  /// kind, and last for the solution u itself.
  virtual SolverReport solve_for_energy(const SolverSettings &settings, Log &log,
                                        std::vector<double> &products) = 0;
};

/// A Batched discretization solves several loads at once. It keeps them until the next batch, and a later
/// solve of one of their combinations starts from that of their solutions.
class Batched {
public:
  virtual ~Batched() = default;

  /// Takes the loads of the batch, each like Discretization::set_load().
  virtual void set_loads(const std::vector<std::pair<const Problem *, ExtraLoad>> &loads) = 0;

  /// Solves them after the set-up, and returns a report for each.
  virtual std::vector<SolverReport> solve_loads(const SolverSettings &settings, Log &log) = 0;

  /// Lets one of them count as the last load and solve.
  virtual void select(std::size_t load) = 0;
};

/// A Refinable discretization refines its mesh locally.
class Refinable {
public:
  virtual ~Refinable() = default;

  /// Lets the error of the recovered solution count in the next refine().
  virtual void weigh_errors() = 0;

  /// Refines where the error is, so that it falls by about the factor `gain`. The body must then be built
  /// again. Returns false, and keeps all as it is, if the cells would exceed their limit.
  virtual bool refine(double gain) = 0;
};

} // namespace isochor
