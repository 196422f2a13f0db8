// The constants of the memory model are fits to measured peaks.

#include "isochor/solver/size_limits.h"
#include "isochor/solver/trilinos_solvers.h"
#include "isochor/triangulation/solver/plan.h"

namespace isochor::triangulation {
namespace {

/// These are the bytes that each part takes for one solid cell.
struct CellBytes {
  double matrices; ///< S, D and the vectors of CG
  double own_rows; ///< what a cell adds whose rows are like no other's
  double gauge;    ///< what such a cell adds under the automatic criterion
  double splines;
  double checkerboards;
  double coarse_level; ///< the transfers of a CoarseLevel
  double amg;
};

constexpr std::array<CellBytes, 2> cell_bytes{
    {{800, 400, 300, 700, 500, 300, 1100}, {2800, 3000, 1900, 1600, 2000, 600, 7300}}};

/// A patch has the factor of a matrix whose band is one layer of its cells wide, unless it is like many
/// others.
double patch_memory(const MeshFacts &facts, const Plan &plan) {
  constexpr double patches_at_an_irregular_vertex = 3;
  const double cells = std::pow(plan.patch_extent, facts.dim);
  const double factor = sizeof(float) * facts.dim * facts.dim * cells * (cells / plan.patch_extent + 1);
  const double reach = sizeof(unsigned int) * std::pow(plan.patch_extent + 2, facts.dim);
  return static_cast<double>(facts.range.solid_cells) /
         (plan.patches == PatchFamily::strided ? 1 << facts.dim : 1) *
         (reach + factor * std::min(1.0, patches_at_an_irregular_vertex * facts.irregular_share));
}

} // namespace

double mesh_memory(int dim, double cells, int ranks) {
  return ranks * process_bytes + cells * (dim == 2 ? 600 : 1200);
}

double direct_memory(int dim, const MaterialRange &range) {
  return factorization_bytes(dim, static_cast<double>(dim * range.solid_cells), dim * std::pow(3, dim));
}

double whole_memory(const MeshFacts &facts, const Plan &plan, const SolverSettings &settings, int ranks) {
  const int dim = facts.dim;
  const CellBytes &price = cell_bytes.at(dim - 2);
  const auto cells = static_cast<double>(facts.range.solid_cells);
  const bool has_amg = plan.method == Method::amg || plan.method == Method::patches_and_amg;
  const bool is_gauged = settings.criterion == StoppingCriterion::automatic;
  double bytes =
      mesh_memory(dim, facts.cells, ranks) +
      cells * (price.matrices + facts.irregular_share * (price.own_rows + (is_gauged ? price.gauge : 0)) +
               (plan.splines ? price.splines : 0) + (plan.checkerboards ? price.checkerboards : 0) +
               (has_amg ? price.amg : 0));
  if (plan.coarsenings > 0)
    bytes += cells * price.coarse_level +
             (plan.kernel == KernelSpace::none            ? 0.5
              : plan.kernel == KernelSpace::joined_fluxes ? 1.4
                                                          : 0.8) *
                 factorization_bytes(dim, std::ldexp(dim * cells, -dim * plan.coarsenings),
                                     dim * std::pow(5, dim));
  return bytes + (plan.method == Method::direct ? direct_memory(dim, facts.range)
                  : plan.method == Method::amg  ? 0
                                                : patch_memory(facts, plan));
}

} // namespace isochor::triangulation
