#pragma once

#include "isochor/problem/case.h"
#include "isochor/triangulation/second_order/geometry.h"

namespace isochor::triangulation::second_order {

/// The choice between the two solvers.
struct Plan {
  bool is_direct = false;
  std::optional<int> patience; ///< the steps after which the direct solver takes over, if it can
  double bytes = 0;            ///< over all ranks
  std::string reason;

  /// For the log.
  std::string describe() const;
};

/// The bytes over all `ranks` that the leaner solver takes, with all else.
double least_memory(const Problem &problem, double cells, int ranks);

/// Takes the solver that is expected to be faster, unless `settings` name one. Collective.
template <int dim>
Plan make_plan(const Geometry<dim> &geometry, const SolverSettings &settings);

} // namespace isochor::triangulation::second_order
