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
    Box box;
  };

  Exchange(const Communicator &comm, const std::vector<Box> &sources, const std::vector<Box> &targets);

  // If `from` and `to` are the same field, a rank's overlap with itself is left as it is.
  void copy(const Field &from, Field &to) const { run(from, to, false); }
  void add(const Field &from, Field &to) const { run(from, to, true); }

  const Communicator &communicator() const { return comm_; }
  const std::vector<Overlap> &sends() const { return sends_; }
  const std::vector<Overlap> &receives() const { return receives_; }

private:
  void run(const Field &from, Field &to, bool accumulate) const;

  Communicator comm_;
  std::vector<Overlap> sends_;
  std::vector<Overlap> receives_;
  mutable std::vector<std::vector<double>> send_buffers_;
  mutable std::vector<std::vector<double>> receive_buffers_;
};

} // namespace isochor::grid
