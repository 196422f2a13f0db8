#include "isochor/base/error.h"
#include "isochor/grid/solver/algebraic.h"

#include <gtest/gtest.h>

namespace isochor::grid {
namespace {

/// A chain of unit springs with `count` nodes on each rank. A spring of stiffness 4 holds its first node. If
/// the last one `is_loose`, its row is zero, so that no rounding can hide that the matrix is singular.
SparseMatrix chain(std::int64_t count, bool is_loose) {
  const Communicator comm(MPI_COMM_WORLD);
  const IndexRange range = IndexRange::of(comm, count);
  return {comm, range, range, [&](const std::function<void(const SparseRow &)> &visit) {
            for (std::int64_t i = range.first; i < range.first + count; ++i) {
              const std::int64_t linked = range.total - (is_loose ? 1 : 0);
              SparseRow row{{i, i == 0 ? 4 : 0}};
              for (const std::int64_t j : {i - 1, i + 1})
                if (j >= 0 && std::max(i, j) < linked) {
                  row.front().second += 1;
                  row.emplace_back(j, -1);
                }
              visit(row);
            }
          }};
}

// The smaller count goes to KLU, and the larger to MUMPS.
constexpr std::array<std::int64_t, 2> counts{20, 500};

TEST(ParallelDirectSolver, SolvesAChainOfSprings) {
  for (const std::int64_t count : counts) {
    const SparseMatrix matrix = chain(count, false);
    std::vector<double> load(count);
    load[0] = Communicator(MPI_COMM_WORLD).is_root() ? 2 : 0;
    const std::vector<double> x = factorize(matrix)(load);
    EXPECT_EQ(x.size(), load.size());
    for (const double displacement : x)
      EXPECT_NEAR(displacement, 0.5, 1e-10);
  }
}

TEST(ParallelDirectSolver, AFailureNamesItsCauseAndPrintsNothing) {
  for (const std::int64_t count : counts) {
    std::string message = "no error";
    testing::internal::CaptureStderr();
    try {
      factorize(chain(count, true));
    } catch (const CollectiveError &error) {
      message = error.what();
    }
    EXPECT_EQ(testing::internal::GetCapturedStderr(), "");
    EXPECT_NE(message.find("singular. Some part of the body can move freely"), std::string::npos) << message;
  }
}

} // namespace
} // namespace isochor::grid
