#include "isochor/grid/mesh/pieces.h"

#include <map>

namespace isochor::grid {

Pieces::Pieces(const Mesh &mesh, const Selector &is_member) : parts_(mesh.owned()) {
  find_parts(mesh, is_member);
  labels_ = first_cells_;
  join_parts(mesh, is_member);
  tally(mesh.comm());
}

/// Union-find in which every cell points to an earlier one.
void Pieces::find_parts(const Mesh &mesh, const Selector &is_member) {
  const Box &owned = mesh.owned();
  std::vector<Id> parent(owned.size());
  const auto root = [&](Id cell) {
    while (parent[cell] != cell)
      cell = parent[cell] = parent[parent[cell]];
    return cell;
  };
  for_each_index(owned, [&](const Index &cell) {
    const Id self = static_cast<Id>(owned.offset(cell));
    parent[self] = self;
    for (int j = 0; j < 3 && is_member(cell); ++j) {
      const Index before = cell - corner_offset(1 << j);
      if (cell[j] > owned.lower[j] && is_member(before)) {
        const Id a = root(self);
        const Id b = root(static_cast<Id>(owned.offset(before)));
        parent[std::max(a, b)] = std::min(a, b);
      }
    }
  });

  for_each_index(owned, [&](const Index &cell) {
    if (!is_member(cell))
      return;
    const Id self = static_cast<Id>(owned.offset(cell));
    const Id first = root(self);
    if (first == self) {
      first_cells_.push_back(static_cast<double>(mesh.cells().offset(cell)));
      sizes_.push_back(0);
    }
    parts_[cell] = first == self ? static_cast<Id>(sizes_.size() - 1) : (&parts_[owned.lower])[first];
    ++sizes_[parts_[cell]];
  });
}

/// Spreads the smallest label across the cuts until nothing changes.
void Pieces::join_parts(const Mesh &mesh, const Selector &is_member) {
  const Index one = uniform_index(mesh.dim(), 1);
  const Exchange update = mesh.layout().ghost_update(one);

  std::vector<std::pair<Index, Index>> contacts; // an owned cell and its neighbour on another rank
  for (int j = 0; j < mesh.dim(); ++j)
    for (const Exchange::Overlap &overlap : update.receives())
      if (overlap.rank != mesh.comm().rank())
        for_each_index(overlap.box, [&](const Index &other) {
          for (const Index &own : {other - corner_offset(1 << j), other + corner_offset(1 << j)})
            if (mesh.owned().contains(own) && is_member(own) && is_member(other))
              contacts.emplace_back(own, other);
        });

  Field labels(mesh.owned(), one, 1);
  for (bool changed = true; mesh.comm().any(changed);) {
    for (const auto &[own, other] : contacts)
      labels(own, 0) = labels_[parts_[own]];
    update.copy(labels, labels);
    changed = false;
    for (const auto &[own, other] : contacts)
      if (labels(other, 0) < labels_[parts_[own]]) {
        labels_[parts_[own]] = labels(other, 0);
        changed = true;
      }
  }
}

void Pieces::tally(const Communicator &comm) {
  std::vector<double> largest_part{0, 0}; // label and size
  for (Id part = 0; part < sizes_.size(); ++part) {
    count_ += leads(part) ? 1 : 0;
    cells_ += sizes_[part];
    if (sizes_[part] > largest_part[1])
      largest_part = {labels_[part], sizes_[part]};
  }
  count_ = comm.sum(count_);
  cells_ = comm.sum(cells_);
  const std::vector<double> parts = comm.concatenate(largest_part);
  std::map<double, double> sizes;
  for (std::size_t n = 0; n < parts.size(); n += 2)
    largest_ = std::max(largest_, sizes[parts[n]] += parts[n + 1]);
}

} // namespace isochor::grid
