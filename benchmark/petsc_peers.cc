#include "benchmark.h"

#include "isochor/base/stopwatch.h"
#include "isochor/grid/solver/algebraic.h"

#include <petscksp.h>

#include <map>

namespace isochor::benchmark {
namespace {

void check(PetscErrorCode status) {
  if (status != 0)
    throw std::runtime_error("PETSc failed with status " + std::to_string(status));
}

/// Owns a PETSc object.
template <typename Object, PetscErrorCode (*destroy)(Object *)>
struct Owned {
  Owned() = default;
  Owned(const Owned &) = delete;
  Owned &operator=(const Owned &) = delete;
  ~Owned() { destroy(&object); }

  Object object = nullptr;
};

using Vector = Owned<Vec, VecDestroy>;

/// These are the fastest settings that were found. The matrix carries the block size and the
/// rigid-body modes. GAMG always uses the modes, but BoomerAMG only with both nodal coarsening and a variant
/// of interpolation for them. Options in the environment variable PETSC_OPTIONS replace these.
const std::map<std::string, std::string> &peer_options() {
  static const std::string gamg = "-ksp_type cg -pc_type gamg -pc_gamg_type agg "
                                  "-mg_levels_ksp_type chebyshev -mg_levels_pc_type jacobi ";
  static const std::string boomeramg =
      "-ksp_type cg -pc_type hypre -pc_hypre_type boomeramg -pc_hypre_boomeramg_strong_threshold 0.5 "
      "-pc_hypre_boomeramg_coarsen_type HMIS -pc_hypre_boomeramg_interp_type ext+i "
      "-pc_hypre_boomeramg_P_max 4 -pc_hypre_boomeramg_agg_nl 1 -pc_hypre_boomeramg_no_CF ";
  static const std::map<std::string, std::string> options{
      {"gamg", gamg + "-pc_gamg_agg_nsmooths 1"},
      {"gamg-plain", gamg + "-pc_gamg_agg_nsmooths 0"},
      {"boomeramg", boomeramg},
      // This halves the work of the smoother, but on several ranks the cycle is indefinite for rubber.
      {"boomeramg-light", boomeramg + "-pc_hypre_boomeramg_relax_type_down SOR/Jacobi "
                                      "-pc_hypre_boomeramg_relax_type_up backward-SOR/Jacobi"},
      {"boomeramg-rigid", boomeramg + "-pc_hypre_boomeramg_nodal_coarsen 4 "
                                      "-pc_hypre_boomeramg_vec_interp_variant 2 "
                                      "-pc_hypre_boomeramg_vec_interp_qmax 4"},
      {"mumps", "-ksp_type cg -pc_type cholesky -pc_factor_mat_solver_type mumps"}};
  return options;
}

void assemble(const GridSystem &system, const IndexRange &range, const RowSource &rows, Mat &matrix) {
  std::vector<PetscInt> starts{0};
  std::vector<PetscInt> columns;
  std::vector<double> values;
  rows([&](SparseRow row) {
    std::sort(row.begin(), row.end());
    for (const auto &[column, value] : row) {
      columns.push_back(static_cast<PetscInt>(column));
      values.push_back(value);
    }
    starts.push_back(static_cast<PetscInt>(columns.size()));
  });
  const auto count = static_cast<PetscInt>(range.count);
  check(MatCreate(system.mesh.comm().handle(), &matrix));
  check(MatSetSizes(matrix, count, count, PETSC_DETERMINE, PETSC_DETERMINE));
  check(MatSetBlockSize(matrix, system.mesh.dim()));
  check(MatSetType(matrix, MATMPIAIJ));
  check(MatMPIAIJSetPreallocationCSR(matrix, starts.data(), columns.data(), values.data()));
  check(MatSetOption(matrix, MAT_SPD, PETSC_TRUE));
}

void view(const GridSystem &system, const std::vector<double> &values, Vector &vector) {
  check(VecCreateMPIWithArray(system.mesh.comm().handle(), system.mesh.dim(),
                              static_cast<PetscInt>(values.size()), PETSC_DETERMINE, values.data(),
                              &vector.object));
}

} // namespace

PeerSolve solve_with_petsc(const std::string &peer, const GridSystem &system, const Numbering &numbering,
                           const RowSource &rows, const std::vector<double> &b) {
  if (peer_options().count(peer) == 0)
    throw InputError({}, "unknown task or peer '" + peer + "'");
  const Communicator &comm = system.mesh.comm();
  Owned<Mat, MatDestroy> matrix;
  assemble(system, numbering.range(), rows, matrix.object);

  std::vector<double> centres;
  numbering.for_each([&](const Index &cell, int c) { centres.push_back(system.mesh.centre(cell)[c]); });
  Vector coordinates;
  view(system, centres, coordinates);
  Owned<MatNullSpace, MatNullSpaceDestroy> rigid_motions;
  check(MatNullSpaceCreateRigidBody(coordinates.object, &rigid_motions.object));
  check(MatSetNearNullSpace(matrix.object, rigid_motions.object));

  PeerSolve result;
  result.x.resize(b.size());
  Vector rhs;
  Vector solution;
  view(system, b, rhs);
  view(system, result.x, solution);
  Owned<KSP, KSPDestroy> solver;
  check(KSPCreate(comm.handle(), &solver.object));
  check(KSPSetOperators(solver.object, matrix.object, matrix.object));
  check(KSPSetNormType(solver.object, KSP_NORM_UNPRECONDITIONED));
  check(KSPSetTolerances(solver.object, *system.input.solver.tolerance, 0, 1e30,
                         system.input.solver.maximum_iterations));
  check(PetscOptionsInsertString(nullptr, peer_options().at(peer).c_str()));
  check(PetscOptionsInsertString(nullptr, std::getenv("PETSC_OPTIONS")));
  check(KSPSetFromOptions(solver.object));

  announce_start(comm);
  Stopwatch watch;
  check(KSPSetUp(solver.object));
  result.setup_seconds = watch.lap();
  check(KSPSolve(solver.object, rhs.object, solution.object));
  result.solve_seconds = watch.lap();
  PetscInt iterations = 0;
  check(KSPGetIterationNumber(solver.object, &iterations));
  result.iterations = static_cast<int>(iterations);
  return result;
}

} // namespace isochor::benchmark
