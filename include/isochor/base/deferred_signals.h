#pragma once

#include <array>
#include <csignal>

namespace isochor {

/// While it lives, a request to end the process waits, and it takes effect when the object is destroyed. Only
/// one may exist at a time.
class DeferredSignals {
public:
  DeferredSignals();
  DeferredSignals(const DeferredSignals &) = delete;
  DeferredSignals &operator=(const DeferredSignals &) = delete;
  ~DeferredSignals();

private:
  std::array<struct sigaction, 3> earlier_{};
};

} // namespace isochor
