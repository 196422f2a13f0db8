#include "isochor/grid/mesh/layout.h"

#include <cstdint>

namespace isochor::grid {

std::vector<Box> Layout::grown_boxes(const Index &layers) const {
  std::vector<Box> grown;
  grown.reserve(boxes.size());
  for (const Box &box : boxes)
    grown.push_back(clipped(box.grown(layers)));
  return grown;
}

Index choose_blocks(const Box &lattice, int ranks, const Index &thickness) {
  constexpr Point price{2, 1.2, 1};
  Index limit{};
  for (int j = 0; j < 3; ++j)
    limit[j] = std::max(1, lattice.extent(j) / std::max(1, thickness[j]));

  Index best{1, 1, 1};
  std::pair<int, double> best_score{1, 0};
  for (int px = 1; px <= std::min(limit[0], ranks); ++px)
    for (int py = 1; py <= std::min(limit[1], ranks / px); ++py) {
      const Index blocks{px, py, std::min(limit[2], ranks / (px * py))};
      std::pair<int, double> score{px * py * blocks[2], 0};
      for (int j = 0; j < 3; ++j)
        score.second -= price[j] * (blocks[j] - 1) / lattice.extent(j);
      if (score > best_score) {
        best = blocks;
        best_score = score;
      }
    }
  return best;
}

std::vector<Box> deal_blocks(const Box &lattice, const Index &blocks, const std::vector<int> &rank_order) {
  const Box grid{{}, blocks};
  const auto cut = [&](int j, int block) {
    return static_cast<int>(std::int64_t{lattice.extent(j)} * block / blocks[j]);
  };
  std::vector<Box> boxes(rank_order.size());
  for_each_index(grid, [&](const Index &block) {
    Box &box = boxes[rank_order[grid.offset(block) * rank_order.size() / grid.size()]];
    for (int j = 0; j < 3; ++j) {
      box.lower[j] = cut(j, block[j]);
      box.upper[j] = cut(j, block[j] + 1);
    }
  });
  return boxes;
}

} // namespace isochor::grid
