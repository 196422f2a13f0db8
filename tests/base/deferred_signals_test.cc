#include "isochor/base/deferred_signals.h"

#include <gtest/gtest.h>

namespace isochor::test {
namespace {

volatile std::sig_atomic_t terminations = 0;

TEST(DeferredSignals, LetATerminationWaitUntilTheyEnd) {
  const auto earlier = std::signal(SIGTERM, [](int /*number*/) { terminations = terminations + 1; });
  {
    const DeferredSignals whole_step;
    ASSERT_EQ(std::raise(SIGTERM), 0);
    EXPECT_EQ(terminations, 0);
  }
  EXPECT_EQ(terminations, 1);
  EXPECT_NE(std::signal(SIGTERM, earlier), SIG_ERR);
}

} // namespace
} // namespace isochor::test
