#pragma once

#include "isochor/triangulation/regions.h"
#include "isochor/triangulation/solver/patch_smoother.h"

namespace isochor::triangulation {

// Each function chooses patches and their order, and factors them. `rows` are those of A_h. All are
// collective.

/// The paper's patches and colours, in a box with these `nodes`. The patch of vertex v has `extent` cells in
/// each direction from v - extent / 2 on, and its colour is v modulo extent + 1 in 2D and modulo extent in
/// 3D.
template <int dim>
PatchSmoother coloured_patches(const Body<dim> &body, const std::array<std::vector<double>, 3> &nodes,
                               BlockRows rows, int extent, double damping);

/// The same patches on any mesh, swept one after the other. For an even `extent` a patch grows from the cells
/// around a vertex, and for an odd one from a single cell.
template <int dim>
PatchSmoother vertex_patches(const Regions<dim> &regions, BlockRows rows, int extent, double damping);

/// Patches at about every second vertex, which take a fraction of the time and memory of patches at every
/// one. For an `extent` of 4 they are the children of each cell of the level above, and one layer around
/// them. For 3 they are the neighbours of cells that between them touch every vertex, which needs no level
/// above.
template <int dim>
PatchSmoother strided_patches(const Regions<dim> &regions, BlockRows rows, int extent, double damping);

} // namespace isochor::triangulation
