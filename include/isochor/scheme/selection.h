#pragma once

#include "isochor/base/communicator.h"
#include "isochor/problem/problem.h"

namespace isochor {

/// The last of the materials or conditions for which `selects(number)` holds, or -1. Those that it replaces
/// are marked in `selected` too, and are asked only until they have selected something.
template <typename Selects>
int choose_last(std::vector<double> &selected, const Selects &selects) {
  int chosen = -1;
  for (int s = static_cast<int>(selected.size()) - 1; s >= 0; --s)
    if ((chosen < 0 || selected[s] == 0) && selects(s)) {
      selected[s] = 1;
      chosen = std::max(chosen, s);
    }
  return chosen;
}

/// Throws for the first of `selectors` that selects nothing on any rank. Collective.
template <typename Selector>
void require_selections(const Communicator &comm, std::vector<double> selected,
                        const std::vector<Selector> &selectors, const std::string &cause) {
  comm.sum(selected);
  for (std::size_t s = 0; s < selectors.size(); ++s)
    if (selected[s] == 0)
      throw InputError(selectors[s].region ? selectors[s].region->origin() : selectors[s].origin, cause);
}

/// The error for a cell at `x` that no material selects.
inline InputError unfilled_cell(const Problem &problem, const Point &x, const std::string &remark) {
  Origin origin = problem.materials.empty() ? Origin{problem.file, 0, ""} : problem.materials[0].origin;
  origin.entry = "Materials";
  return {origin, "no material fills the cell at " + describe(x, problem.dim) + remark};
}

} // namespace isochor
