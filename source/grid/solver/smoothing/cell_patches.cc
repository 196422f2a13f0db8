#include "isochor/grid/solver/smoothing/cell_patches.h"

#include "isochor/base/simd_dispatch.h"

namespace isochor::grid {
namespace {

/// From this many equal patches on, an explicit inverse repays its cost.
constexpr int frequent = 32;

} // namespace

CellPatches::CellPatches(const StencilMatrix &matrix, const Layout &layout, const Index &extents,
                         const std::vector<std::vector<Index>> &groups)
    : matrix_(matrix), dim_(layout.dim), shape_(matrix.shape, std::vector<Box>(dim_, Box{{}, extents})),
      types_(shape_.nodes().size()), factor_sets_(simd_lanes()),
      lower_factors_(shape_.skyline_entries() * simd_lanes()),
      inverse_pivots_(shape_.unknowns().size() * simd_lanes()),
      scratch_(std::max(shape_.skyline_entries(), 4 * (shape_.unknowns().size() + 64)) * simd_lanes()) {
  const FieldShape field = layout.field_shape();
  tabulate(field, extents);

  std::vector<std::vector<std::pair<Id, std::ptrdiff_t>>> patches(groups.size());
  std::vector<int> counts;
  std::vector<Id> key;
  for (std::size_t g = 0; g < groups.size(); ++g)
    for (const Index &anchor : groups[g]) {
      shape_.read_key(matrix, anchor, key);
      if (std::all_of(key.begin(), key.end(), [](Id id) { return id == 0; }))
        continue;
      const Id type = types_.insert(key.data()).id;
      counts.resize(types_.size());
      ++counts[type];
      patches[g].emplace_back(type, field.offset(anchor));
    }

  for (Id type = 0; type < types_.size(); ++type)
    inverses_.push_back(counts[type] >= frequent ? PatchInverse::make(shape_, matrix, types_.key(type))
                                                 : nullptr);
  for (auto &group : patches) {
    std::sort(group.begin(), group.end());
    add_batches(group, batches_.emplace_back());
  }
}

void CellPatches::tabulate(const FieldShape &field, const Index &extents) {
  for (const PatchShape::Unknown &unknown : shape_.unknowns())
    offsets_.push_back(field.step(unknown.offset, unknown.component));

  const Box patch{{}, extents};
  const Index one = uniform_index(dim_, 1);
  const Box tile = patch.grown(one);
  LatticeArray<int> numbers(patch);
  for (std::size_t n = 0; n < shape_.nodes().size(); ++n)
    numbers[shape_.nodes()[n]] = static_cast<int>(n);
  for_each_row(patch, [&](const Index &first) {
    for (int c = 0; c < dim_; ++c)
      for (int i = 0; i < extents[0]; ++i)
        row_unknowns_.push_back(numbers[first + Index{i, 0, 0}] * dim_ + c);
  });
  for_each_row(tile, [&](const Index &first) { tile_starts_.push_back(field.step(first)); });
  link_starts_.push_back(0);
  for_each_index(tile, [&](const Index &target) {
    tile_cells_.push_back(patch.contains(target) ? numbers[target] : -1);
    for_each_index(
        Box{target, target + Index{1, 1, 1}}.grown(one).intersection(patch), [&](const Index &cell) {
          links_.push_back({static_cast<std::uint16_t>(numbers[cell]),
                            static_cast<std::uint16_t>(matrix_.shape.block(0, 0).position(target - cell))});
        });
    link_starts_.push_back(static_cast<int>(links_.size()));
  });

  tables_ = {shape_.skyline(),
             offsets_.data(),
             field.step({}, 1),
             extents[0],
             extents[1] * extents[2] * dim_,
             row_unknowns_.data(),
             static_cast<int>(tile_starts_.size()),
             tile_starts_.data(),
             tile_cells_.data(),
             link_starts_.data(),
             links_.data(),
             matrix_.stencils.records()};
}

/// `patches` are pairs of type and anchor, sorted. Runs of a frequent type fill batches of their own, and all
/// others share batches.
void CellPatches::add_batches(const std::vector<std::pair<Id, std::ptrdiff_t>> &patches,
                              std::vector<PatchBatch> &batches) {
  const auto lanes = static_cast<std::size_t>(simd_lanes());
  const auto add = [&](const std::pair<Id, std::ptrdiff_t> *first, std::size_t count, bool equal) {
    PatchBatch &batch = batches.emplace_back();
    batch.count = static_cast<int>(count);
    std::vector<Id> types(lanes);
    for (std::size_t l = 0; l < lanes; ++l) {
      std::tie(types[l], batch.anchors[l]) = first[std::min(l, count - 1)];
      batch.keys[l] = types_.key(types[l]);
    }
    if (equal)
      batch.inverse = &inverses_[types[0]]->view();
    else
      factor(types, batch);
  };

  std::vector<std::pair<Id, std::ptrdiff_t>> others;
  for (std::size_t begin = 0, count = 0; begin < patches.size(); begin += count) {
    const Id type = patches[begin].first;
    for (count = 1; count < lanes && begin + count < patches.size() && patches[begin + count].first == type;)
      ++count;
    // Without symmetry, a batch that is mostly empty costs more than its patches do among the others.
    if (inverses_[type] && (count << inverses_[type]->view().reflections) * 2 >= lanes)
      add(&patches[begin], count, true);
    else
      others.insert(others.end(), &patches[begin], &patches[begin] + count);
  }
  for (std::size_t begin = 0; begin < others.size(); begin += lanes)
    add(&others[begin], std::min(lanes, others.size() - begin), false);
}

void CellPatches::factor(const std::vector<Id> &types, PatchBatch &batch) {
  const Interner::Entry set = factor_sets_.insert(types.data());
  if (set.is_new) {
    const Skyline skyline = shape_.skyline();
    const std::size_t lanes = types.size();
    std::fill(scratch_.begin(), scratch_.end(), 0.0);
    for (int row = 0; row < skyline.size; ++row)
      for (std::size_t l = 0; l < lanes; ++l)
        shape_.for_each_entry(matrix_, batch.keys[l], row, [&](int column, double value) {
          scratch_[(skyline.row_base[row] + column) * lanes + l] = value;
        });
    with_lanes([](auto width) { return factor_patches<width>; })(
        skyline, scratch_.data(), lower_factors_.append(), inverse_pivots_.append());
  }
  batch.lower = lower_factors_[set.id];
  batch.inverse_pivots = inverse_pivots_[set.id];
}

void CellPatches::relax(std::size_t group, bool update, Field &r, Field &x) const {
  const auto kernel =
      with_lanes([&](auto lanes) { return dim_ == 2 ? relax_patches<2, lanes> : relax_patches<3, lanes>; });
  const std::vector<PatchBatch> &batches = batches_[group];
  for (std::size_t b = 0; b < batches.size(); ++b)
    kernel(tables_, batches[b], batches[std::min(b + 1, batches.size() - 1)], update, r.data(), x.data(),
           scratch_.data());
}

} // namespace isochor::grid
