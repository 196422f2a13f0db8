#pragma once

#include "isochor/base/communicator.h"
#include "isochor/problem/problem.h"

namespace isochor {

/// A vertex lies in the plane of a side if it misses it by no more than single precision would, relative to
/// the body, and by much less than the thickness of its cell.
inline constexpr double side_tolerance = 1e-6;
inline constexpr double side_tolerance_in_cells = 1e-2;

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

/// The material of the cell at `site`, as in choose_last(). Throws InputError if there is none.
template <typename Fills>
int choose_material(const Problem &problem, std::vector<double> &selected, const Site &site,
                    const Fills &fills) {
  if (const int chosen = choose_last(selected, fills); chosen >= 0)
    return chosen;
  const Origin first = problem.materials.empty() ? Origin{problem.file, 0, ""} : problem.materials[0].origin;
  throw InputError({first.file, first.line, "Materials"},
                   "no material fills the cell at " + describe(site, problem.dim) +
                       (problem.image ? ", whose image value is " + describe(site.value.value, 9) : ""));
}

/// The condition of a face of a solid cell, as in choose_last(). A wall has the material of the void `beyond`
/// it. Any other face is on the outer boundary, and `names(number)` tells whether a condition has it among
/// its sides or parts. `centre()` is called only for a region.
template <typename Names, typename Centre>
int choose_condition(const Problem &problem, std::vector<double> &selected, std::optional<int> beyond,
                     const Names &names, const Centre &centre) {
  const auto selects = [&](int number) {
    const BoundaryCondition &condition = problem.boundary_conditions[number];
    return (beyond ? condition.walls_of == beyond : names(number)) &&
           (!condition.region || (*condition.region)(centre()) != 0);
  };
  return choose_last(selected, [&](int number) {
    const std::vector<int> &terms = problem.boundary_conditions[number].terms;
    return terms.empty() ? selects(number) : std::all_of(terms.begin(), terms.end(), selects);
  });
}

inline bool must_select(const Material & /*material*/) {
  return true;
}

inline bool must_select(const BoundaryCondition &condition) {
  return condition.terms.empty();
}

inline std::string why_empty(const Material &material) {
  return std::string("it selects no cell: no cell") +
         (material.parts                   ? " with one of its Material ids"
          : !material.image_values.empty() ? " with one of its Image values"
                                           : "") +
         " has its centre in its Region";
}

inline std::string why_empty(const BoundaryCondition &condition) {
  return std::string("it selects no face: no face of material ") +
         (condition.walls_of ? "next to the void in Walls of"
          : condition.parts  ? "with one of its Boundary ids"
                             : "on its Sides") +
         " has its centre in its Region";
}

/// Throws for the first of the materials or conditions that selects nothing on any rank. Collective.
template <typename Selector>
void require_selections(const Communicator &comm, std::vector<double> selected,
                        const std::vector<Selector> &selectors) {
  comm.sum(selected);
  for (std::size_t s = 0; s < selectors.size(); ++s)
    if (selected[s] == 0 && must_select(selectors[s]))
      throw InputError(selectors[s].region ? selectors[s].region->origin() : selectors[s].origin,
                       why_empty(selectors[s]));
}

} // namespace isochor
