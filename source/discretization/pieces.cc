#include "isochor/discretization/pieces.h"

namespace isochor {

Pieces::Pieces(const Body &body) : parts_(body.mesh().owned()) {
  find_parts(body);
  labels_ = first_cells_;
  join_parts(body);
}

/// Union-find in which every cell points to an earlier one.
void Pieces::find_parts(const Body &body) {
  const Box &owned = body.mesh().owned();
  std::vector<Id> parent(owned.size());
  const auto root = [&](Id cell) {
    while (parent[cell] != cell)
      cell = parent[cell] = parent[parent[cell]];
    return cell;
  };
  for_each_index(owned, [&](const Index &cell) {
    const Id self = static_cast<Id>(owned.offset(cell));
    parent[self] = self;
    for (int j = 0; j < 3 && body.is_solid(cell); ++j) {
      const Index before = cell - corner_offset(1 << j);
      if (cell[j] > owned.lower[j] && body.is_solid(before)) {
        const Id a = root(self);
        const Id b = root(static_cast<Id>(owned.offset(before)));
        parent[std::max(a, b)] = std::min(a, b);
      }
    }
  });

  for_each_index(owned, [&](const Index &cell) {
    if (!body.is_solid(cell))
      return;
    const Id self = static_cast<Id>(owned.offset(cell));
    const Id first = root(self);
    if (first == self) {
      first_cells_.push_back(static_cast<double>(body.mesh().cells().offset(cell)));
      sizes_.push_back(0);
    }
    parts_[cell] = first == self ? static_cast<Id>(sizes_.size() - 1) : (&parts_[owned.lower])[first];
    ++sizes_[parts_[cell]];
  });
}

/// Spreads the smallest label across the cuts until nothing changes.
void Pieces::join_parts(const Body &body) {
  const Mesh &mesh = body.mesh();
  const Index one = uniform_index(mesh.dim(), 1);
  const Exchange update = mesh.layout().ghost_update(one);

  std::vector<std::pair<Index, Index>> contacts; // an owned cell and its neighbour on another rank
  for (int j = 0; j < mesh.dim(); ++j)
    for (const Exchange::Overlap &overlap : update.receives())
      if (overlap.rank != mesh.comm().rank())
        for_each_index(overlap.box, [&](const Index &other) {
          for (const Index &own : {other - corner_offset(1 << j), other + corner_offset(1 << j)})
            if (mesh.owned().contains(own) && body.is_solid(own) && body.is_solid(other))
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

} // namespace isochor
