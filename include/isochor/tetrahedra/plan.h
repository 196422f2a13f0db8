#pragma once

#include "isochor/problem/case.h"
#include "isochor/solver/assembly_tree.h"
#include "isochor/tetrahedra/body.h"

namespace isochor::tetrahedra {

/// A Plan says which of the two solvers runs, and what that will take.
struct Plan {
  bool is_direct = true;
  double bytes = 0;

  /// If present, the direct solver takes over from an iteration that has not converged in so many steps.
  std::optional<int> iteration_limit;

  /// This is null unless the direct solver may run.
  std::shared_ptr<const AssemblyTree> tree{};

  std::string describe() const;
};

/// Predicts the time of both solvers, and takes the faster one that fits into the memory unless `settings`
/// name one. Collective.
Plan make_plan(const Body &body, const SolverSettings &settings);

/// Returns the memory that the iteration needs for so many cells.
double iteration_memory(double cells, int ranks);

} // namespace isochor::tetrahedra
