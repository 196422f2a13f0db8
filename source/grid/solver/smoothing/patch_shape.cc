#include "isochor/grid/solver/smoothing/patch_shape.h"

namespace isochor::grid {

PatchShape::PatchShape(const StencilShape &stencil, const std::vector<Box> &supports) : hull_(supports[0]) {
  for (const Box &support : supports)
    hull_ = hull_.hull(support);

  // The longest direction runs slowest.
  Index order{0, 1, 2};
  std::stable_sort(order.begin(), order.end(),
                   [&](int a, int b) { return hull_.extent(a) < hull_.extent(b); });
  const Box sorted{{}, {hull_.extent(order[0]), hull_.extent(order[1]), hull_.extent(order[2])}};
  for_each_index(sorted, [&](const Index &counter) {
    Index offset = hull_.lower;
    for (int j = 0; j < 3; ++j)
      offset[order[j]] += counter[j];
    for (int c = 0; c < stencil.components; ++c)
      if (supports[c].contains(offset)) {
        if (nodes_.empty() || nodes_.back() != offset)
          nodes_.push_back(offset);
        unknowns_.push_back({offset, c, static_cast<int>(nodes_.size()) - 1});
      }
  });

  const int slowest = order[2];
  const int reach = stencil.reach()[slowest];
  int window = 0;
  int stored = 0;
  for (int i = 0; i < static_cast<int>(unknowns_.size()); ++i) {
    const Unknown &row = unknowns_[i];
    while (unknowns_[window].offset[slowest] < row.offset[slowest] - reach)
      ++window;
    auto &entries = entries_.emplace_back();
    for (int j = window; j <= i; ++j) {
      const StencilBlock &block = stencil.block(row.component, unknowns_[j].component);
      if (const Index offset = unknowns_[j].offset - row.offset; block.offsets.contains(offset))
        entries.emplace_back(j, block.position(offset));
    }
    first_.push_back(entries.front().first);
    row_base_.push_back(stored - first_.back());
    stored += i + 1 - first_.back();
  }
}

void PatchShape::read_key(const StencilMatrix &matrix, const Index &anchor, std::vector<Id> &key) const {
  key.resize(nodes_.size());
  for (std::size_t n = 0; n < nodes_.size(); ++n)
    key[n] = matrix.ids[anchor + nodes_[n]];
}

} // namespace isochor::grid
