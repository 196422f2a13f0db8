#pragma once

#include <memory>

namespace isochor {

/// Starts MPI and deal.II with one thread per rank, and ends them when it is destroyed.
class MpiSession {
public:
  MpiSession();
  ~MpiSession();
  MpiSession(const MpiSession &) = delete;
  MpiSession &operator=(const MpiSession &) = delete;

private:
  struct State;
  std::unique_ptr<State> state_;
};

} // namespace isochor
