#pragma once

#include "isochor/base/stopwatch.h"
#include "isochor/postprocess/homogenization.h"
#include "isochor/simulation/incompressible.h"
#include "isochor/simulation/simulation.h"

namespace isochor {

/// One run, phase by phase. It keeps the clock and the result. Every member is collective.
class Run {
public:
  Run(const Case &input, const Communicator &comm, Log &log, const FieldWriter &write, SharedSetUp *shared);

  const Case &input() const { return input_; }
  const Communicator &comm() const { return comm_; }
  Log &log() const { return log_; }
  Discretization &discretization() const { return *discretization_; }
  const RunResult &result() const { return result_; }
  RunResult &result() { return result_; }

  /// The first call describes the body in the log and the result.
  void build_body(const Problem &problem);

  /// Solves a load case that has the supports of the body.
  void solve(const LoadCase &load_case);

  /// The same for a load that `pass` sets and solves, which it may do by solve_once().
  void solve(const std::string &name, const Pass &pass);

  /// Solves the equations as they stand, so with the penalty for incompressible material.
  SolverReport solve_once(const Problem &problem, const SubcellPressures &multipliers = {},
                          const std::optional<SolveScales> &resumed = {});

  /// See Discretization::solve_for_energy().
  SolverReport solve_for_energy(const LoadCase &load_case, std::vector<double> &products);

  /// Takes the results from the last solve, which was that of `load_case`.
  const DiscreteSolution &finish(const LoadCase &load_case, bool keep_solver);

  /// The same for the mean stress alone.
  Tensor mean_stress(const Problem &problem);

  /// Likewise for the forces on the boundaries.
  std::vector<BoundaryResult> boundaries(const Problem &problem);

  /// Whether finish() writes the fields.
  void set_writing(bool writes) { writes_ = writes; }
  void write_fields(const std::string &load_case);

  /// Forgets all results but the times, before the work is done again on another mesh.
  void start_over();

  /// Those of the phases so far.
  double seconds() const {
    return result_.time.mesh + result_.time.setup + result_.time.solve + result_.time.output;
  }

  /// Counts a solve in the result, which has the worst figures of all.
  void record(const std::string &name, const SolverReport &report);

  RunResult close();

private:
  void end_phase(const char *name, double &total);
  void set_up(const Problem &problem, const SubcellPressures &multipliers);
  void check_energies(const Energies &energies, const LoadCase &load_case);

  const Case &input_;
  Communicator comm_;
  Log &log_;
  const FieldWriter &write_;
  Stopwatch watch_;
  SharedSetUp *shared_;
  bool inherits_body_ = false;
  std::shared_ptr<Discretization> discretization_;
  RunResult result_;
  bool writes_ = true;
  bool has_body_ = false;
  bool warned_of_thin_parts_ = false;
};

} // namespace isochor
