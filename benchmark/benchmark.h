#pragma once

#include "isochor/grid/discretization/matrix_free_operator.h"
#include "isochor/grid/discretization/sparse_matrix.h"
#include "isochor/problem/case.h"

#include <nlohmann/json_fwd.hpp>

namespace isochor::benchmark {

using namespace grid;

/// The discrete problem of a case, on all ranks.
struct GridSystem {
  explicit GridSystem(const Case &from);

  /// b
  Field right_hand_side() const;

  const Case &input;
  Mesh mesh;
  Body body;
  RegionTable regions;
};

/// A solve of A x = b on the owned parts of vectors.
struct PeerSolve {
  double setup_seconds = 0;
  double solve_seconds = 0;
  int iterations = 0;
  std::vector<double> x;
};

/// Tells the driver that the matrix is assembled and the clock of a peer starts. Collective.
void announce_start(const Communicator &comm);

/// `peer` is "gamg", "boomeramg", one of their variants or "mumps", through PETSc.
PeerSolve solve_with_petsc(const std::string &peer, const GridSystem &system, const Numbering &numbering,
                           const RowSource &rows, const std::vector<double> &b);

/// Solves with a `peer`, which may also be "ml" or "ml-plain", to the case's relative residual.
nlohmann::json run_peer(const std::string &peer, const GridSystem &system);

/// The rates of the hot kernels on the case's grid, and of this machine.
nlohmann::json measure_kernels(const GridSystem &system);

/// The paper's table of reference regions, and its shear eigenvalue for the case's grid and material.
nlohmann::json check_stability(const GridSystem &system);

} // namespace isochor::benchmark
