#include "isochor/grid/solver/limits.h"

#include "isochor/grid/solver/memory_model.h"
#include "isochor/problem/voxel_values.h"

#include <random>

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

/// A lower estimate, from a sample of the cells. An image would have to be read for that.
double least_solid_share(const Problem &problem) {
  constexpr int samples = 4096;
  constexpr double margin = 0.05;
  const std::vector<Material> &materials = problem.materials;
  if (std::none_of(materials.begin(), materials.end(), std::mem_fn(&Material::is_void)))
    return 1;
  std::minstd_rand random(1); // NOLINT(cert-msc32-c,cert-msc51-cpp): every rank must draw the same cells
  double share = -margin;
  for (int sample = 0; sample < samples && !problem.image; ++sample) {
    Point x{};
    for (int j = 0; j < problem.dim; ++j) {
      const std::size_t i = random() % (problem.nodes[j].size() - 1);
      x[j] = (problem.nodes[j][i] + problem.nodes[j][i + 1]) / 2;
    }
    const Material *material = material_at(problem, x, 0);
    share += material != nullptr && !material->is_void() ? 1.0 / samples : 0;
  }
  return std::max(share, 0.0);
}

double require_memory(double bytes, const Problem &problem, const Communicator &comm) {
  return isochor::require_memory(bytes, unknowns_of(problem), "use fewer cells", problem.mesh_origin, comm);
}

} // namespace

double check_size(const Case &input, const Communicator &comm) {
  const Problem &problem = input.problem;
  const SolverSettings &settings = input.solver;
  const double bytes =
      least_memory(problem.dim, cell_counts(problem), comm.size(), settings, least_solid_share(problem),
                   input.homogenization == Homogenization::periodic);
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
  return require_memory(solver_memory(regions, settings) + material_memory(regions, input.problem),
                        input.problem, regions.mesh().comm());
}

void check_deal_ii_size(const Problem &problem, const Communicator &comm) {
  const double bytes = 700 * unknowns_of(problem) / problem.dim;
  require_index(unknowns_of(problem), "unknowns", "use fewer cells", problem.mesh_origin, bytes);
  require_memory(bytes, problem, comm);
}

} // namespace isochor::grid
