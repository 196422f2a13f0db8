#include "isochor/problem/voxel_values.h"

#include "isochor/base/blocks.h"

namespace isochor {
namespace {

/// An image is read as doubles, so a large one comes in slabs. They are few, since a compressed file is
/// unpacked from its start for each.
constexpr int most_slabs = 4;
constexpr std::size_t least_slab_cells = std::size_t{1} << 22U;

int slab_thickness(const Box &cells) {
  const int slabs = static_cast<int>(std::min<std::size_t>(most_slabs, 1 + cells.size() / least_slab_cells));
  return (cells.extent(2) + slabs - 1) / slabs;
}

} // namespace

void for_each_voxel_row(const Problem &problem, const Box &cells,
                        const std::function<void(const Index &, const Voxel *)> &visit) {
  std::vector<Voxel> row(cells.extent(0));
  if (!problem.image || cells.empty()) {
    for_each_row(cells, [&](const Index &first) { visit(first, row.data()); });
    return;
  }
  const std::size_t count = problem.further_images.size();
  std::vector<double> further(count * row.size());
  std::vector<int> columns(row.size());
  for (std::size_t i = 0; i < row.size(); ++i) {
    row[i].further = further.data() + count * i;
    columns[i] =
        (cells.lower[0] + static_cast<int>(i)) / problem.subdivision - cells.lower[0] / problem.subdivision;
  }
  const int thickness = slab_thickness(cells);
  for (Box slab = cells; slab.lower[2] < cells.upper[2]; slab.lower[2] += thickness) {
    slab.upper[2] = std::min(slab.lower[2] + thickness, cells.upper[2]);
    const Box voxels = blocks_of(slab, problem.subdivision);
    const std::vector<double> values = problem.image->read(voxels);
    std::vector<std::vector<double>> others(count);
    for (std::size_t n = 0; n < count; ++n)
      others[n] = problem.further_images[n].image->read(voxels);
    for_each_row(slab, [&](const Index &first) {
      const std::size_t start = voxels.offset(block_of(first, problem.subdivision));
      for (std::size_t i = 0; i < row.size(); ++i)
        row[i].value = values[start + columns[i]];
      for (std::size_t n = 0; n < count; ++n)
        for (std::size_t i = 0; i < row.size(); ++i)
          further[count * i + n] = others[n][start + columns[i]];
      visit(first, row.data());
    });
  }
}

double voxel_reading_bytes(const Problem &problem, const Box &cells) {
  if (!problem.image || cells.empty())
    return 0;
  Box slab = cells;
  slab.upper[2] = slab.lower[2] + slab_thickness(cells);
  return static_cast<double>(sizeof(double) * (1 + problem.further_images.size()) *
                             blocks_of(slab, problem.subdivision).size());
}

} // namespace isochor
