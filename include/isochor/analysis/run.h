#pragma once

#include "isochor/base/stopwatch.h"
#include "isochor/postprocess/homogenization.h"
#include "isochor/scheme/discretization.h"

namespace isochor {

/// A Pass sets a load with these multipliers and solves it. It goes on from the last solve if that is
/// `resumed`.
using Pass = std::function<SolverReport(const SubcellPressures &multipliers,
                                        const std::optional<SolveScales> &resumed)>;

/// This class takes a discretization through the phases of one run, and keeps the clock and the result. Every
/// member is collective.
class Run {
public:
  struct Options {
    /// Stores the fields of a load case, and returns the name of their VTU file or nothing.
    std::function<std::string(Fields fields, const std::string &load_case)> write;

    bool inherits_body = false; ///< whether an earlier run has built the body
    bool keeps_solver = false;  ///< whether a later run needs the set-up
    Stopwatch watch{};          ///< it may have run while the mesh was made
  };

  Run(const Case &input, std::shared_ptr<Discretization> discretization, const Communicator &comm, Log &log,
      Options options);

  const Case &input() const { return input_; }

  /// Returns those of the input, unless an analysis has changed them for its solves.
  const SolverSettings &settings() const { return settings_; }
  SolverSettings &settings() { return settings_; }

  const Communicator &comm() const { return comm_; }
  Log &log() const { return log_; }
  Discretization &discretization() const { return *discretization_; }
  const DiscreteBody &body() const { return discretization_->body(); }
  const RunResult &result() const { return result_; }
  RunResult &result() { return result_; }

  /// The first call describes the body in the log and the result.
  void build_body(const Problem &problem);

  /// Solves a load case that has the supports of the body.
  void solve(const LoadCase &load_case);

  /// Solves such load cases, together where the discretization can. It calls `use(n)` while case n counts as
  /// the last solve.
  void solve_each(const std::vector<LoadCase> &cases, const std::function<void(std::size_t n)> &use);

  /// Solves a load that `pass` sets and solves, which it may do by solve_once().
  void solve(const std::string &name, const Pass &pass);

  /// Solves the equations as they stand, so with the penalty for incompressible material.
  SolverReport solve_once(const Problem &problem, const ExtraLoad &extra = {},
                          const std::optional<SolveScales> &resumed = {});

  /// Solves like solve_once(), for the load that the discretization already has.
  SolverReport solve_present_load(const std::optional<SolveScales> &resumed = {});

  /// Solves a load case only as well as its energy needs; see Periodic::solve_for_energy().
  SolverReport solve_for_energy(const LoadCase &load_case, std::vector<double> &products);

  /// Goes on with the last solve, to ever smaller tolerances, while `is_needed` says so of the latest report
  /// and rounding allows. It does nothing if the user has chosen the tolerance.
  void solve_on(const std::function<bool(const SolverReport &)> &is_needed);

  /// Takes the results from the last solve, which was that of `load_case`.
  const DiscreteSolution &finish(const LoadCase &load_case, bool keep_solver);

  /// Lets the estimated error of the last solve count in the result, and in the next refinement.
  void estimate_error(const Problem &problem);

  /// Returns the mean stress of the last solve, which was that of `problem`.
  Tensor mean_stress(const Problem &problem);

  /// Returns the forces on the boundaries in the last solve, which was that of `problem`.
  std::vector<BoundaryResult> boundaries(const Problem &problem);

  /// Sets whether finish() writes the fields.
  void set_writing(bool writes) { writes_ = writes; }

  /// Writes the fields of the last solve if they are wanted, and returns the name of their VTU file or
  /// nothing.
  std::string write_fields(const std::string &load_case);

  /// Forgets all results but the times and the counts of the solves, before the work is done again on another
  /// mesh.
  void start_over();

  /// Returns the time that the phases so far have taken.
  double seconds() const {
    return result_.time.mesh + result_.time.setup + result_.time.solve + result_.time.output;
  }

  /// Counts a solve in the result, which has the worst figures of all.
  void record(const std::string &name, const SolverReport &report);

  RunResult close();

private:
  void end_phase(const char *name, double &total);
  void set_up_solver();
  void count(const SolverReport &report);

  /// Goes on with the last solve, which was that of `problem`, until its forces balance.
  void restore_balance(const Problem &problem);
  void report_body(const Problem &problem);

  const Case &input_;
  SolverSettings settings_;
  std::shared_ptr<Discretization> discretization_;
  Communicator comm_;
  Log &log_;
  Options options_;
  RunResult result_;
  bool writes_ = true;
  bool has_body_ = false;
  bool warned_of_thin_parts_ = false;
};

/// Solves for incompressible material by the augmented Lagrangian method, on a discretization that is
/// Penalized. Collective.
///
/// The equations have a finite λ, the penalty, under which a pressure changes the volume a little. Each
/// subcell has a multiplier, which is a pressure whose change of volume is taken back as an eigenstrain. Once
/// the multipliers equal the pressures of the solution, no volume changes. Each pass takes the pressures of
/// those before it, mixed by Anderson's method, as its multipliers. If they gain little, the penalty is
/// raised. The report counts the iterations of all passes.
///
/// It throws InputError if the load changes the volume of a confined body.
SolverReport solve_incompressible(const Run &run, const Pass &pass);

// The following checks show where the scheme has been taken beyond what it can do. They are collective.

/// Returns whether the strain `energy` of the last solve is only the error of a solution without stress, so
/// that its shares mean nothing.
bool is_energy_of_noise(const Run &run, const Problem &problem, double energy);

/// Throws InputError if a load rests on a part one cell thick, and warns if distorted cells take much energy.
void check_energies(const Run &run, const LoadCase &load_case, const Energies &energies);

/// Warns if parts one cell thick take much energy, and returns whether it did.
bool warn_of_thin_parts(const Run &run, const Problem &problem, const Energies &energies);

/// Warns of each condition of the user's that has kept none of its faces in the result.
void warn_of_replaced_conditions(const Run &run);

/// Warns of each condition whose answer depends on the steps by which the cells of a box follow a slanted
/// wall.
void warn_of_staircases(const Run &run, const Problem &problem);

/// Warns of each section that has no material on both sides.
void warn_of_empty_sections(const Run &run);

/// Warns if the forces in the result of `problem` do not balance.
void warn_of_imbalance(const Run &run, const Problem &problem);

/// Warns if the estimated error of the result is large.
void warn_of_coarse_mesh(const Run &run);

} // namespace isochor
