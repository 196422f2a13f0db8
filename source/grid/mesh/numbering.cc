#include "isochor/grid/mesh/numbering.h"

#include <numeric>

namespace isochor::grid {

IndexRange IndexRange::of(const Communicator &comm, std::int64_t count) {
  const std::vector<double> counts = comm.concatenate({static_cast<double>(count)});
  return {static_cast<std::int64_t>(std::accumulate(counts.begin(), counts.begin() + comm.rank(), 0.0)),
          count, static_cast<std::int64_t>(std::accumulate(counts.begin(), counts.end(), 0.0))};
}

Numbering::Numbering(const Layout &layout, const Selector &active) : numbers_(layout.make_field()) {
  for_each_index(layout.owned(), [&](const Index &node) {
    for (int c = 0; c < layout.components; ++c)
      if (active(node, c))
        offsets_.push_back(numbers_.offset(node, c));
  });
  range_ = IndexRange::of(layout.comm, static_cast<std::int64_t>(offsets_.size()));
  std::int64_t number = range_.first;
  for (const std::ptrdiff_t offset : offsets_)
    numbers_.data()[offset] = static_cast<double>(++number);
  layout.ghost_update(layout.ghost).copy(numbers_, numbers_);
}

std::vector<double> Numbering::gather(const Field &field) const {
  std::vector<double> values(offsets_.size());
  for (std::size_t i = 0; i < offsets_.size(); ++i)
    values[i] = field.data()[offsets_[i]];
  return values;
}

void Numbering::scatter(const std::vector<double> &values, Field &field) const {
  field.set_zero();
  for (std::size_t i = 0; i < offsets_.size(); ++i)
    field.data()[offsets_[i]] = values[i];
}

} // namespace isochor::grid
