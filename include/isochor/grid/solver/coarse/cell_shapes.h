#pragma once

#include "isochor/grid/mesh/mesh.h"

namespace isochor::grid {

/// A few cell shapes, as relative widths, such that every cell of the mesh is near one of them. A uniform
/// grid has one. A graded grid has cells that are flat in different directions, and no single way of
/// coarsening suits them all.
std::vector<Point> typical_cell_shapes(const Mesh &mesh, std::size_t limit = 7);

} // namespace isochor::grid
