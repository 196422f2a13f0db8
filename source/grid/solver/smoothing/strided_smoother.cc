#include "isochor/grid/solver/smoothing/strided_smoother.h"

namespace isochor::grid {
namespace {

constexpr int stride = 2;

/// A group has at least this many patches where it can, so that its batches fill.
constexpr std::size_t smallest_group = 96;

/// The patches along one direction.
struct PatchLine {
  int cells;
  int extent;

  int colours() const { return cells <= extent ? 1 : (extent + 2 + stride - 1) / stride; }

  /// The first cells of the patches of `colour`, or of all if that is negative, whose middle is in the range.
  std::vector<int> starts(int colour, int lower, int upper) const {
    std::vector<int> found;
    const int last = std::max(0, (cells - extent + stride - 1) / stride);
    for (int t = std::max(0, (lower - extent) / stride); t <= last && t * stride < upper; ++t) {
      const int middle = std::min(t * stride + extent / 2, cells - 1);
      if (middle >= lower && middle < upper && (colour < 0 || t % colours() == colour))
        found.push_back(t * stride);
    }
    return found;
  }
};

using PatchLines = std::array<PatchLine, 3>;

/// The cells that the rank with `owned` changes in the patches of `colour`.
Box changed_cells(const PatchLines &lines, const Index &colour, const Box &owned, const Box &lattice) {
  Box changed;
  for (int j = 0; j < 3; ++j)
    if (const std::vector<int> starts = lines[j].starts(colour[j], owned.lower[j], owned.upper[j]);
        !starts.empty()) {
      changed.lower[j] = starts.front() - 1;
      changed.upper[j] = starts.back() + lines[j].extent + 1;
    }
  return changed.intersection(lattice);
}

/// Appends the groups of the `colours`, which agree in direction `slowest`, slab after slab.
void add_groups(const PatchLines &lines, const Box &colours, const Box &owned, int slowest,
                std::vector<std::vector<Index>> &groups) {
  const std::vector<int> slabs =
      lines[slowest].starts(colours.lower[slowest], owned.lower[slowest], owned.upper[slowest]);
  std::vector<std::vector<Index>> in_slab; // per colour
  for_each_index(colours, [&](const Index &colour) {
    std::array<std::vector<int>, 3> starts;
    for (int j = 0; j < 3; ++j)
      starts[j] =
          j == slowest ? std::vector<int>{0} : lines[j].starts(colour[j], owned.lower[j], owned.upper[j]);
    std::vector<Index> &anchors = in_slab.emplace_back();
    for (const int z : starts[2])
      for (const int y : starts[1])
        for (const int x : starts[0])
          anchors.push_back({x, y, z});
  });

  const std::size_t together = 1 + (smallest_group - 1) / std::max<std::size_t>(1, in_slab[0].size());
  for (std::size_t first = 0; first < slabs.size(); first += together)
    for (const std::vector<Index> &anchors : in_slab) {
      std::vector<Index> &group = groups.emplace_back();
      for (std::size_t s = first; s < std::min(first + together, slabs.size()); ++s)
        for (Index anchor : anchors) {
          anchor[slowest] = slabs[s];
          group.push_back(anchor);
        }
    }
}

} // namespace

StridedSmoother::StridedSmoother(const Operator &op, std::shared_ptr<const StencilMatrix> matrix,
                                 const Layout &layout, int extent)
    : op_(op), matrix_(std::move(matrix)), ghosts_(layout.ghost_update(layout.ghost)) {
  const int slowest = layout.dim - 1;
  PatchLines lines{};
  int first_staged = slowest;
  for (int j = 2; j >= 0; --j) {
    lines[j] = {layout.lattice.upper[j], std::min(extent, layout.lattice.upper[j])};
    for (const Box &box : layout.boxes)
      first_staged = box.lower[j] > 0 ? j : first_staged;
  }

  Box stages{{}, {1, 1, 1}};
  for (int j = first_staged; j < 3; ++j)
    stages.upper[j] = lines[j].colours();
  std::vector<std::vector<Index>> groups;
  for_each_index(stages, [&](const Index &stage) {
    Box colours{stage, stage + Index{1, 1, 1}};
    Index selector = stage;
    for (int j = 0; j < first_staged; ++j) {
      colours.upper[j] = lines[j].colours();
      selector[j] = -1;
    }
    std::vector<Box> changed;
    for (const Box &box : layout.boxes)
      changed.push_back(changed_cells(lines, selector, box, layout.lattice));
    const std::size_t first_group = groups.size();
    add_groups(lines, colours, layout.owned(), slowest, groups);
    stages_.push_back({first_group, groups.size(), {layout.comm, changed, layout.grown_boxes(layout.ghost)}});
  });
  patches_ = std::make_unique<CellPatches>(*matrix_, layout,
                                           Index{lines[0].extent, lines[1].extent, lines[2].extent}, groups);
}

void StridedSmoother::forward(const Field &b, Field &x, Field &r) const {
  x.set_zero();
  r.assign(b);
  sweep(true, x, r);
}

void StridedSmoother::backward(const Field &b, Field &x, Field &scratch) const {
  op_.residual(b, x, scratch);
  sweep(false, x, scratch);
}

void StridedSmoother::sweep(bool forward, Field &x, Field &r) const {
  ghosts_.copy(r, r);
  ghosts_.copy(x, x);
  for (std::size_t s = 0; s < stages_.size(); ++s) {
    const Stage &stage = stages_[forward ? s : stages_.size() - 1 - s];
    for (std::size_t g = 0; g < stage.end_group - stage.first_group; ++g)
      patches_->relax(forward ? stage.first_group + g : stage.end_group - 1 - g, true, r, x);
    stage.exchange.copy(r, r);
    stage.exchange.copy(x, x);
  }
}

} // namespace isochor::grid
