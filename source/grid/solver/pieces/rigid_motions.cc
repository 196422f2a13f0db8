#include "isochor/grid/solver/pieces/rigid_motions.h"

#include "isochor/base/vectors.h"
#include "isochor/grid/discretization/blocks.h"

namespace isochor::grid {

Arms::Arms(const Mesh &mesh) {
  const double width = mesh.mean_width();
  for (int j = 0; j < 3; ++j)
    for (const double node : mesh.nodes(j))
      nodes_[j].push_back(j < mesh.dim() ? (node - mesh.nodes(j).front()) / width : 0);
  for (int j = 0; j < 3; ++j)
    for (Index cell{}; cell[j] < mesh.cells().upper[j]; ++cell[j])
      cell_arms_[j].push_back(
          static_cast<float>(middle(cell, 1)[j] - middle(block_of(cell), cells_per_block)[j]));
}

Point Arms::middle(const Index &block, int size) const {
  Point x{};
  for (int j = 0; j < 3; ++j) {
    const std::size_t first = static_cast<std::size_t>(block[j]) * size;
    x[j] = (nodes_[j][first] + nodes_[j][std::min(first + size, nodes_[j].size() - 1)]) / 2;
  }
  return x;
}

Point Arms::to_child(const Index &block, int size) const {
  return middle(block, size) - middle(block_of(block, 2), 2 * size);
}

} // namespace isochor::grid
