#include "isochor/simulation/limits.h"

#include "isochor/solver/memory_model.h"

#include <limits>

namespace isochor {
namespace {

constexpr double largest_index = std::numeric_limits<int>::max();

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
  if (const double available = available_memory(comm); bytes > available)
    throw InputError(problem.mesh_origin, "the problem needs an estimated " + describe(bytes / 1e9, 3) +
                                              " GB of memory for its " + describe(unknowns_of(problem), 3) +
                                              " unknowns, and " + describe(available / 1e9, 3) +
                                              " GB are available; use fewer cells or more nodes");
  return bytes;
}

void require_index(double count, const std::string &what, const std::string &remedy, const Problem &problem,
                   double bytes) {
  if (count > largest_index)
    throw InputError(problem.mesh_origin,
                     describe(count, 3) + " " + what +
                         " do not fit a 32-bit index, which ends at 2147483647, and would need "
                         "an estimated " +
                         describe(bytes / 1e9, 3) + " GB of memory; " + remedy);
}

} // namespace

double check_size(const Case &input, const Communicator &comm) {
  const Problem &problem = input.problem;
  const SolverSettings &settings = input.solver;
  const double bytes = uniform_memory(problem.dim, cell_counts(problem), comm.size(), settings);
  const double unknowns = unknowns_of(problem);
  require_index(unknowns / problem.dim / comm.size(), "cells on each rank", "use fewer cells or more ranks",
                problem, bytes);
  if (settings.operator_kind == OperatorKind::assembled ||
      settings.preconditioner == PreconditionerKind::amg ||
      settings.preconditioner == PreconditionerKind::direct) {
    const std::string remedy =
        "use fewer cells, or the matrix-free operator with the multilevel preconditioner";
    require_index(unknowns, "matrix rows", remedy, problem, bytes);
    require_index(unknowns * (problem.dim == 2 ? 18 : 81) / comm.size(), "matrix entries on each rank",
                  remedy, problem, bytes);
  }
  return require_memory(bytes, problem, comm);
}

double check_size(const Case &input, const RegionTable &regions) {
  return require_memory(solver_memory(regions, input.solver), input.problem, regions.mesh().comm());
}

void check_deal_ii_size(const Problem &problem, const Communicator &comm) {
  const double bytes = 700 * unknowns_of(problem) / problem.dim;
  require_index(unknowns_of(problem), "unknowns", "use fewer cells", problem, bytes);
  require_memory(bytes, problem, comm);
}

} // namespace isochor
