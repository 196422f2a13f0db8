#pragma once

#include "isochor/solver/halo.h"

namespace isochor::tetrahedra {

/// Returns the first of `cells` cells that a rank owns. Each rank has an equal range of them.
inline std::size_t first_of_rank(std::size_t cells, int rank, const Communicator &comm) {
  return cells * rank / comm.size();
}

/// A Numbering distributes the entities that cells share, such as their faces or their nodes. A rank knows
/// the entities of its own cells. First come those that no other rank knows, then the shared ones that it
/// owns, and last the ghosts.
class Numbering {
public:
  /// `entities` lists `per_cell` numbers for each cell of the body, and is the same on all ranks. It does not
  /// communicate.
  Numbering(const Communicator &comm, const std::vector<int> &entities, int per_cell);

  const CellSet &set() const { return set_; }
  unsigned int size() const { return set_.size(); }
  unsigned int unshared() const { return unshared_; }
  int per_cell() const { return per_cell_; }
  unsigned int cells() const { return static_cast<unsigned int>(members_.size() / per_cell_); }

  /// Returns the position in set() of entity `k` of one of this rank's cells.
  unsigned int operator()(unsigned int cell, int k) const {
    return members_[std::size_t{cell} * per_cell_ + k];
  }

  /// Returns the global numbers of the pairs of entities that share one of this rank's cells, and for both of
  /// which `counts(cell, k)` holds.
  std::vector<std::array<int, 2>> edges(const std::function<bool(unsigned int cell, int k)> &counts) const;

private:
  int per_cell_;
  CellSet set_;
  unsigned int unshared_ = 0;
  std::vector<unsigned int> members_;
};

} // namespace isochor::tetrahedra
