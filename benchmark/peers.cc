#include "benchmark.h"

#include "isochor/base/stopwatch.h"
#include "isochor/grid/discretization/cell_stencils.h"
#include "isochor/grid/solver/algebraic.h"
#include "isochor/grid/solver/field_method.h"

#include <nlohmann/json.hpp>

#include <iostream>

namespace isochor::benchmark {
namespace {

/// ML gets our CG and our matrix-free product, which is faster than its own.
PeerSolve solve_with_ml(const GridSystem &system, const Numbering &numbering, const RowSource &rows,
                        double damping) {
  const Communicator &comm = system.mesh.comm();
  const SparseMatrix matrix(comm, numbering.range(), numbering.range(), rows);
  const Load load(system.regions, system.input.problem);
  announce_start(comm);

  PeerSolve result;
  Stopwatch watch;
  auto cycle = std::make_unique<AlgebraicPreconditioner>(
      numbering, smoothed_aggregation(matrix, system.mesh, numbering, damping));
  result.setup_seconds = watch.lap();
  const MatrixFreeOperator op(system.regions);
  Iterate solved;
  result.iterations =
      FieldMethod(op, op, std::move(cycle)).solve(load, system.input.solver, solved, Log()).iterations;
  result.solve_seconds = watch.lap();
  Field u = system.mesh.layout().make_field();
  assign(system.body, solved.displacement, u);
  result.x = numbering.gather(u);
  return result;
}

} // namespace

void announce_start(const Communicator &comm) {
  comm.barrier();
  if (comm.is_root())
    std::cout << "start" << std::endl;
}

nlohmann::json run_peer(const std::string &peer, const GridSystem &system) {
  if (system.input.solver.criterion != StoppingCriterion::residual || !system.input.solver.tolerance)
    throw InputError({system.input.problem.file, 0, "Solver"},
                     "peers need Stopping criterion = residual and a Tolerance, which mean the same to all");
  const Layout &layout = system.mesh.layout();
  const StencilMatrix stencils = assemble_cell_stencils(system.regions);
  const Numbering numbering = number_rows(stencils, layout);
  const RowSource rows = stencil_rows(stencils, numbering);
  const Field b = system.right_hand_side();
  const PeerSolve solve = peer == "ml" || peer == "ml-plain"
                              ? solve_with_ml(system, numbering, rows, peer == "ml" ? usual_damping : 0)
                              : solve_with_petsc(peer, system, numbering, rows, numbering.gather(b));

  Field u = layout.make_field();
  Field r = u;
  numbering.scatter(solve.x, u);
  MatrixFreeOperator(system.regions).residual(b, u, r);
  return {{"setup", layout.comm.max(solve.setup_seconds)},
          {"solve", layout.comm.max(solve.solve_seconds)},
          {"iterations", solve.iterations},
          {"relative_residual", std::sqrt(layout.dot(r, r) / layout.dot(b, b))},
          {"peak_memory_mb", layout.comm.sum(peak_memory()) / (1 << 20)}};
}

} // namespace isochor::benchmark
