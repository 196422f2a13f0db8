#include "isochor/base/deferred_signals.h"

namespace isochor {
namespace {

constexpr std::array ending_signals{SIGTERM, SIGINT, SIGHUP};
volatile std::sig_atomic_t waiting_signal = 0;

} // namespace

/// To block the signals would not do, since another thread, such as one of MPI, would then take them.
DeferredSignals::DeferredSignals() {
  struct sigaction note {};
  note.sa_handler = [](int number) { waiting_signal = number; };
  note.sa_flags = SA_RESTART;
  waiting_signal = 0;
  for (std::size_t k = 0; k < ending_signals.size(); ++k)
    sigaction(ending_signals[k], &note, &earlier_[k]);
}

DeferredSignals::~DeferredSignals() {
  for (std::size_t k = 0; k < ending_signals.size(); ++k)
    sigaction(ending_signals[k], &earlier_[k], nullptr);
  if (waiting_signal != 0)
    (void)std::raise(waiting_signal);
}

} // namespace isochor
