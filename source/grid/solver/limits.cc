#include "isochor/grid/solver/limits.h"

#include "isochor/grid/solver/memory_model.h"

namespace isochor::grid {
namespace {

Index cell_counts(const Problem &problem) {
  Index cells{1, 1, 1};
  for (int j = 0; j < problem.dim; ++j)
    cells[j] = static_cast<int>(problem.nodes[j].size()) - 1;
  return cells;
}

double unknowns_of(const Problem &problem) {
  return problem.dim * static_cast<double>(Box{{}, cell_counts(problem)}.size());
}

double require_memory(double bytes, const Problem &problem, const Communicator &comm) {
  return isochor::require_memory(bytes, unknowns_of(problem), "use fewer cells", problem.mesh_origin, comm);
}

} // namespace

double check_size(const Case &input, const Communicator &comm) {
  const Problem &problem = input.problem;
  const SolverSettings &settings = input.solver;
  const double bytes = uniform_memory(problem.dim, cell_counts(problem), comm.size(), settings);
  const double unknowns = unknowns_of(problem);
  require_index(unknowns / problem.dim / comm.size(), "cells on each rank", "use fewer cells or more ranks",
                problem.mesh_origin, bytes);
  if (settings.operator_kind == OperatorKind::assembled ||
      settings.preconditioner == PreconditionerKind::amg ||
      settings.preconditioner == PreconditionerKind::direct) {
    const std::string remedy =
        "use fewer cells, or the matrix-free operator with the multilevel preconditioner";
    require_index(unknowns, "matrix rows", remedy, problem.mesh_origin, bytes);
    require_index(unknowns * (problem.dim == 2 ? 18 : 81) / comm.size(), "matrix entries on each rank",
                  remedy, problem.mesh_origin, bytes);
  }
  return require_memory(bytes, problem, comm);
}

double check_size(const Case &input, const RegionTable &regions, PreconditionerKind method) {
  SolverSettings settings = input.solver;
  settings.preconditioner = method;
  return require_memory(solver_memory(regions, settings), input.problem, regions.mesh().comm());
}

void check_deal_ii_size(const Problem &problem, const Communicator &comm) {
  const double bytes = 700 * unknowns_of(problem) / problem.dim;
  require_index(unknowns_of(problem), "unknowns", "use fewer cells", problem.mesh_origin, bytes);
  require_memory(bytes, problem, comm);
}

} // namespace isochor::grid
