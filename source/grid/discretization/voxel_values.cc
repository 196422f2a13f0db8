#include "isochor/grid/discretization/voxel_values.h"

namespace isochor::grid {
namespace {

/// An image is read as doubles, so a large one comes in slabs. They are few, since a compressed file is
/// unpacked from its start for each.
constexpr int most_slabs = 4;
constexpr std::size_t least_slab_cells = std::size_t{1} << 22U;

} // namespace

void for_each_voxel_row(const Problem &problem, const Box &cells,
                        const std::function<void(const Index &, const double *)> &visit) {
  std::vector<double> row(cells.extent(0));
  if (!problem.image || cells.empty()) {
    for_each_row(cells, [&](const Index &first) { visit(first, row.data()); });
    return;
  }
  const int parts = problem.subdivision;
  const auto voxel = [&](const Index &cell) {
    return Index{cell[0] / parts, cell[1] / parts, problem.dim == 3 ? cell[2] / parts : cell[2]};
  };
  const int slabs = static_cast<int>(std::min<std::size_t>(most_slabs, 1 + cells.size() / least_slab_cells));
  const int thickness = (cells.extent(2) + slabs - 1) / slabs;
  for (Box slab = cells; slab.lower[2] < cells.upper[2]; slab.lower[2] += thickness) {
    slab.upper[2] = std::min(slab.lower[2] + thickness, cells.upper[2]);
    const Box voxels{voxel(slab.lower), voxel(slab.upper - Index{1, 1, 1}) + Index{1, 1, 1}};
    const std::vector<double> values = problem.image->read(voxels);
    for_each_row(slab, [&](const Index &first) {
      const double *stored = &values[voxels.offset(voxel(first))];
      for (int i = 0; i < cells.extent(0) && parts > 1; ++i)
        row[i] = stored[(first[0] + i) / parts - voxels.lower[0]];
      visit(first, parts > 1 ? row.data() : stored);
    });
  }
}

} // namespace isochor::grid
