#include "isochor/grid/solver/smoothing/coarse_smoother.h"

#include "isochor/base/simd_dispatch.h"

namespace isochor::grid {
namespace {

Box hull_of(const std::vector<Box> &boxes) {
  Box hull;
  for (const Box &box : boxes)
    hull = hull.hull(box);
  return hull;
}

/// The anchors, in strides, of the rank with `owned` that lie in its upper half in just the directions
/// whose bit is set in `stage`. Only directions in which the lattice is cut have an upper half.
Box stage_anchors(const Box &owned, const Box &lattice, const Index &stride, int stage) {
  Box anchors;
  for (int j = 0; j < 3; ++j) {
    const int split = owned.upper[j] - (owned.extent(j) < lattice.extent(j) ? owned.extent(j) / 2 : 0);
    const bool upper_half = (stage >> j & 1) != 0;
    anchors.lower[j] = ((upper_half ? split : owned.lower[j]) + stride[j] - 1) / stride[j];
    anchors.upper[j] = ((upper_half ? owned.upper[j] : split) + stride[j] - 1) / stride[j];
  }
  return owned.empty() ? Box{} : anchors;
}

} // namespace

Index PatchPattern::overhang(const Box &lattice) const {
  const Box hull = hull_of(supports);
  Index layers{};
  for (int j = 0; j < 3; ++j)
    layers[j] = std::max({0, -hull.lower[j], hull.upper[j] - (spans(lattice, j) ? lattice.extent(j) : 1)});
  return layers;
}

Index PatchPattern::separation(const Index &stencil_reach) const {
  const Box hull = hull_of(supports);
  return hull.upper - hull.lower + stencil_reach - Index{1, 1, 1};
}

CoarseSmoother::CoarseSmoother(std::shared_ptr<const StencilMatrix> matrix, const Layout &layout,
                               const PatchPattern &pattern)
    : matrix_(std::move(matrix)), shape_(matrix_->shape, pattern.supports), stride_(pattern.stride),
      ghosts_(layout.ghost_update(layout.ghost)), factors_(shape_.skyline_entries()), b_(layout.make_field()),
      scratch_(shape_.unknowns().size()) {
  tabulate(b_);
  Interner types(shape_.nodes().size());
  for (int stage = 0; stage < 8; ++stage) {
    std::vector<Box> changed;
    for (const Box &owned : layout.boxes) {
      const Box anchors = stage_anchors(owned, layout.lattice, stride_, stage);
      const Box nodes{anchor(anchors.lower) + shape_.hull().lower,
                      anchor(anchors.upper - Index{1, 1, 1}) + shape_.hull().upper};
      changed.push_back(anchors.empty() ? Box{} : nodes.intersection(layout.lattice));
    }
    if (hull_of(changed).empty())
      continue;
    stages_.push_back({stage_anchors(layout.owned(), layout.lattice, stride_, stage),
                       {layout.comm, changed, layout.grown_boxes(layout.ghost)},
                       {}});
    factor(stages_.back(), types);
  }
}

Index CoarseSmoother::anchor(const Index &counter) const {
  return {counter[0] * stride_[0], counter[1] * stride_[1], counter[2] * stride_[2]};
}

void CoarseSmoother::tabulate(const FieldShape &field) {
  const StencilShape &stencil = matrix_->shape;
  for (int row = 0; row < stencil.components; ++row) {
    const auto first_strip = static_cast<int>(strips_.size());
    for (int column = 0; column < stencil.components; ++column) {
      const StencilBlock &block = stencil.block(row, column);
      for (int done = 0; done < block.offsets.extent(0); done += simd_lanes()) {
        const auto first_run = static_cast<int>(runs_.size());
        for_each_row(block.offsets, [&](const Index &first) {
          runs_.push_back({block.position(first) + done, static_cast<int>(field.step(first, column)) + done});
        });
        strips_.push_back({block.offsets.extent(0) - done, first_run, static_cast<int>(runs_.size())});
      }
    }
    node_unknowns_.push_back({0, 0, field.step({}, row), first_strip, static_cast<int>(strips_.size())});
  }

  const Box &rows = matrix_->ids.box();
  for (const PatchShape::Unknown &unknown : shape_.unknowns()) {
    StencilUnknown &entry = patch_unknowns_.emplace_back(node_unknowns_[unknown.component]);
    const Index &offset = unknown.offset;
    entry.id_offset = (std::ptrdiff_t{offset[2]} * rows.extent(1) + offset[1]) * rows.extent(0) + offset[0];
    entry.node_offset = field.step(offset);
    entry.offset += entry.node_offset;
  }
}

void CoarseSmoother::factor(Stage &stage, Interner &types) {
  const Skyline skyline = shape_.skyline();
  std::vector<Id> key;
  for_each_index(stage.anchors, [&](const Index &counter) {
    shape_.read_key(*matrix_, anchor(counter), key);
    if (std::all_of(key.begin(), key.end(), [](Id id) { return id == 0; })) {
      stage.factors.push_back(nullptr);
      return;
    }
    const Interner::Entry type = types.insert(key.data());
    if (type.is_new) {
      double *values = factors_.append();
      for (int row = 0; row < skyline.size; ++row)
        shape_.for_each_entry(*matrix_, key.data(), row, [&](int column, double value) {
          values[skyline.row_base[row] + column] = value;
        });
      factor_skyline(skyline, values);
    }
    stage.factors.push_back(factors_[type.id]);
  });
}

StencilLine CoarseSmoother::line(const std::vector<StencilUnknown> &unknowns, const Index &first,
                                 Field &x) const {
  return {static_cast<int>(unknowns.size()),
          unknowns.data(),
          strips_.data(),
          runs_.data(),
          matrix_->stencils.records(),
          x.owned().extent(0),
          1,
          &matrix_->ids[first],
          &b_(first, 0),
          &x(first, 0)};
}

void CoarseSmoother::sweep(const Stage &stage, bool forward, Field &x) const {
  const auto kernel = with_lanes([](auto lanes) { return relax_stencil_patches<lanes>; });
  const Box &anchors = stage.anchors;
  const int sign = forward ? 1 : -1;
  for_each_row(anchors, [&](const Index &start) {
    const Index first = forward ? start : anchors.lower + anchors.upper - Index{1, 1, 1} - start;
    StencilLine patches = line(patch_unknowns_, anchor(first), x);
    patches.count = anchors.extent(0);
    patches.step = sign * stride_[0];
    kernel(patches, shape_.skyline(), &stage.factors[anchors.offset(first)], sign, scratch_.data());
  });
  stage.exchange.copy(x, x);
}

void CoarseSmoother::forward(const Field &b, Field &x, Field &r) const {
  b_.assign(b);
  ghosts_.copy(b_, b_);
  x.set_zero();
  for (const Stage &stage : stages_)
    sweep(stage, true, x);
  const auto kernel = with_lanes([](auto lanes) { return stencil_residuals<lanes>; });
  for_each_row(x.owned(), [&](const Index &first) { kernel(line(node_unknowns_, first, x), &r(first, 0)); });
}

void CoarseSmoother::backward(const Field &b, Field &x, Field & /*scratch*/) const {
  b_.assign(b);
  ghosts_.copy(b_, b_);
  ghosts_.copy(x, x);
  for (auto stage = stages_.rbegin(); stage != stages_.rend(); ++stage)
    sweep(*stage, false, x);
}

} // namespace isochor::grid
