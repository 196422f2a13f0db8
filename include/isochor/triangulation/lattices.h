#pragma once

#include "isochor/solver/root_lattice.h"
#include "isochor/triangulation/body.h"

namespace isochor::triangulation {

/// These are the cells of a mesh as lattices. If they fill a box along the axes, that is the only lattice,
/// however the triangulation has made it. Otherwise each root cell is one.
struct Lattices {
  struct Place {
    int root = 0;
    Index index{};
  };

  bool is_box = false;
  std::vector<RootCell> roots;
  std::array<std::vector<double>, 3> nodes; ///< see LatticeSpace::Shape
  std::vector<Place> places;                ///< of the owned cells

  /// Returns whether a lattice has more than one cell.
  bool has_levels() const { return is_box || nodes[0].size() > 2; }
};

/// Collective.
template <int dim>
Lattices find_lattices(const Body<dim> &body);

/// Returns the distinct `values` of all ranks in ascending order. Of those within `tolerance` of each other,
/// the least stands for all. Collective.
std::vector<double> distinct_values(const Communicator &comm, std::vector<double> values, double tolerance);

} // namespace isochor::triangulation
