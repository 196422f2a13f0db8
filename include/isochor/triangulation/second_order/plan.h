#pragma once

#include "isochor/problem/case.h"
#include "isochor/triangulation/second_order/geometry.h"

namespace isochor::triangulation::second_order {

/// From the leanest to the most robust. The first two are the VertexScheme, with a cycle of AMG on its matrix
/// or with the factors of that. The last is the HybridSolver.
enum class Method { amg, factored, direct };

struct Plan {
  Method method = Method::amg;
  double bytes = 0;         ///< over all ranks, with all else that the run takes
  bool is_automatic = true; ///< whether a more robust method may take over

  /// For the log.
  std::string describe() const;
};

/// The bytes over all `ranks` that the leanest method takes.
double least_memory(const Problem &problem, double cells, int ranks);

/// Unless `settings` name a method, it is the one that promises to be fastest among those that fit into the
/// memory. Collective.
template <int dim>
Plan make_plan(const Geometry<dim> &geometry, const SolverSettings &settings);

/// The next method that fits, if there is one. Collective.
template <int dim>
std::optional<Plan> more_robust_plan(const Geometry<dim> &geometry, const Plan &plan);

} // namespace isochor::triangulation::second_order
