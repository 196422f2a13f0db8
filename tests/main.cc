#include "isochor/base/communicator.h"
#include "isochor/base/mpi_session.h"

#include <gtest/gtest.h>

#include <iostream>
#include <memory>

namespace {

/// Prints failures alone, with the rank that met them.
class FailurePrinter : public testing::EmptyTestEventListener {
public:
  explicit FailurePrinter(int rank) : rank_(rank) {}

  void OnTestStart(const testing::TestInfo &test) override {
    test_ = std::string(test.test_suite_name()) + "." + test.name();
  }

  void OnTestPartResult(const testing::TestPartResult &result) override {
    if (result.failed())
      std::cerr << "[ rank " << rank_ << " ] " << test_ << ": " << result << std::flush;
  }

private:
  int rank_;
  std::string test_;
};

} // namespace

int main(int argc, char **argv) {
  const isochor::MpiSession session;
  const isochor::Communicator world(MPI_COMM_WORLD);
  testing::InitGoogleTest(&argc, argv);

  if (!world.is_root()) {
    testing::TestEventListeners &listeners = testing::UnitTest::GetInstance()->listeners();
    const std::unique_ptr<testing::TestEventListener> unused(
        listeners.Release(listeners.default_result_printer()));
    listeners.Append(new FailurePrinter(world.rank()));
  }
  return world.any(RUN_ALL_TESTS() != 0) ? 1 : 0;
}
