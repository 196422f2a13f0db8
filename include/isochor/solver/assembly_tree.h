#pragma once

#include "isochor/base/communicator.h"

#include <cmath>

namespace isochor {

/// An AssemblyTree plans the Cholesky factorization of a sparse matrix of dense blocks by the multifrontal
/// method. It orders the blocks by nested dissection, joins them to fronts, and shares those among the ranks.
/// Every rank holds all of it.
///
/// The work goes in stages. In the first, each rank factors whole subtrees. Each later one has fronts that
/// are independent of each other, and a single rank factors each.
class AssemblyTree {
public:
  /// Blocks are known by their place in the order of elimination.
  struct Front {
    int first = 0;             ///< its pivots follow each other from here
    int pivots = 0;            ///< their number
    std::vector<int> boundary; ///< the later blocks that they meet, in rising order
    std::vector<int> children;
    int parent = -1;
    int rank = 0;
  };

  /// `edges` are this rank's pairs of blocks that meet, among `count` blocks of `block` unknowns each.
  /// Collective.
  AssemblyTree(const Communicator &comm, int count, int block, const std::vector<std::array<int, 2>> &edges);

  int block() const { return block_; }
  int size() const { return static_cast<int>(places_.size()); }
  int place(int number) const { return places_[number]; }

  /// Children come before their parents.
  const std::vector<Front> &fronts() const { return fronts_; }

  /// Returns the first front of each stage, and then the end of the last.
  const std::vector<int> &stages() const { return stages_; }

  /// Returns the number of entries that the factors store.
  double entries() const;

  /// Returns the operations that the busiest ranks of all stages do.
  double critical_operations() const { return critical_operations_; }

private:
  void find_fronts(const std::vector<std::vector<int>> &neighbours, std::vector<std::vector<int>> &members);
  double operations(const Front &front) const;
  std::vector<int> share_fronts(int ranks);
  void renumber(const std::vector<int> &stages, const std::vector<std::vector<int>> &members);

  int block_;
  std::vector<int> places_;
  std::vector<Front> fronts_;
  std::vector<int> stages_;
  double critical_operations_ = HUGE_VAL;
};

} // namespace isochor
