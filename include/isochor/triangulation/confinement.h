#pragma once

#include "isochor/scheme/confined_fragments.h"
#include "isochor/triangulation/body.h"

namespace isochor::triangulation {

/// Finds the confined fragments of a body. `is_open` tells whether a face on the surface lets a pressure out,
/// and `compliance` by how much a unit tension swells an owned cell. Collective.
template <int dim>
ConfinedFragments find_confinement(const Body<dim> &body,
                                   const std::function<bool(unsigned int cell, int face)> &is_open,
                                   const std::function<double(unsigned int cell)> &compliance);

/// Does so for the paper's scheme, in which distorted cells misjudge volumes by O(h²). Parallelepipeds do
/// not, and a mesh of those counts as having no confined fragment. Collective.
template <int dim>
ConfinedFragments find_confinement(const Body<dim> &body);

} // namespace isochor::triangulation
