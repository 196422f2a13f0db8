#pragma once

#include "isochor/base/communicator.h"
#include "isochor/grid/mesh/field.h"

namespace isochor::grid {

/// Moves values from one box per rank to another box per rank, wherever the two overlap. Ghost updates,
/// sums of partial results and changes of partition are all of this kind.
class Exchange {
public:
  /// What this rank sends to, or receives from, one rank, which may be itself.
  struct Overlap {
    int rank;
    Box box;     ///< in the indices of this rank
    Index shift; ///< from the source to the target; a multiple of the period
  };

  using Reader = std::function<void(const Index &node, double *values)>;
  using Writer = std::function<void(const Index &node, const double *values)>;

  /// The sources repeat with `period` in the directions in which that is not zero.
  Exchange(const Communicator &comm, const std::vector<Box> &sources, const std::vector<Box> &targets,
           const Index &period = {});

  // If `from` and `to` are the same field, the values that would stay in their place are left as they are.
  void copy(const Field &from, Field &to) const { run(from, to, false); }
  void add(const Field &from, Field &to) const { run(from, to, true); }

  /// Copies within an array that is no Field, and has `components` values at each node.
  void copy(int components, const Reader &read, const Writer &write) const;

  const Communicator &communicator() const { return comm_; }
  const std::vector<Overlap> &sends() const { return sends_; }
  const std::vector<Overlap> &receives() const { return receives_; }

private:
  void run(const Field &from, Field &to, bool accumulate) const;

  /// Fills the receive buffers with what `pack` puts into the buffers of the other ranks.
  void transfer(int components, const std::function<void(const Box &, double *)> &pack) const;

  Communicator comm_;
  std::vector<Overlap> sends_;
  std::vector<Overlap> receives_;
  mutable std::vector<std::vector<double>> send_buffers_;
  mutable std::vector<std::vector<double>> receive_buffers_;
};

} // namespace isochor::grid
