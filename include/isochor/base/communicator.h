#pragma once

#include "isochor/base/geometry.h"

#include <mpi.h>

#include <functional>
#include <map>
#include <string>
#include <vector>

namespace isochor {

/// This class offers the collective operations that the program uses, on an MPI communicator that it does not
/// own.
class Communicator {
public:
  explicit Communicator(MPI_Comm handle);

  MPI_Comm handle() const { return handle_; }
  int rank() const { return rank_; }
  int size() const { return size_; }
  bool is_root() const { return rank_ == 0; }

  double sum(double value) const;
  double max(double value) const;
  double min(double value) const { return -max(-value); }
  bool any(bool value) const { return max(value ? 1 : 0) > 0; }
  void barrier() const;

  /// Replaces each entry by its sum over the ranks.
  void sum(std::vector<double> &values) const;
  void sum(float *values, std::size_t count) const;
  void sum(const std::vector<Point *> &vectors) const;

  /// Returns the values of all ranks, one rank after the other.
  std::vector<double> concatenate(const std::vector<double> &values) const;

  /// Numbers for other ranks or from them, by rank. Doubles hold integers up to 2^53 exactly.
  using Messages = std::map<int, std::vector<double>>;

  /// Sends each message to its rank, which may be this one, and returns those that arrive.
  Messages exchange(const Messages &outgoing) const;

  /// Runs `work`, which must not communicate. If it throws on any rank, every rank throws the error of the
  /// lowest such rank: an InputError as such, anything else as a CollectiveError.
  void agree_on_failure(const std::function<void()> &work) const;

private:
  MPI_Comm handle_;
  int rank_ = 0;
  int size_ = 1;
};

/// Returns "on 1 rank" or "on 2 ranks".
inline std::string on_ranks(const Communicator &comm) {
  return "on " + std::to_string(comm.size()) + (comm.size() == 1 ? " rank" : " ranks");
}

} // namespace isochor
