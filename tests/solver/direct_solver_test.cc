#include "isochor/base/error.h"
#include "isochor/grid/solver/algebraic.h"
#include "support/cases.h"
#include "support/errors.h"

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

/// Each rank gives its share of the springs of a chain of 30 nodes, and a spring of stiffness 4 holds the
/// first.
void expect_cholesky_to_solve_a_chain() {
  const Communicator comm = test::world();
  SymmetricEntries entries{30, 1, {}, {}, {}};
  for (int i = comm.rank(); i + 1 < entries.size; i += comm.size()) {
    entries.add(i, i, i == 0 ? 5 : 1);
    entries.add(i + 1, i + 1, 1);
    entries.add(i + i % 2, i + 1 - i % 2, -1);
  }
  EXPECT_GE(Cholesky::predict(comm, entries).entries, 59);
  std::vector<double> x(entries.size);
  x.back() = 1.0 / comm.size();
  Cholesky(comm, entries).solve(x);
  for (int i = 0; i < entries.size; ++i)
    EXPECT_NEAR(x[i], 0.25 + i, 1e-10);

  entries.add(entries.size, entries.size, 0);
  ++entries.size;
  test::expect_error([&] { const Cholesky factors(comm, entries); }, "which is singular");
}

TEST(ParallelDirectSolver, CholeskySolvesAChainWithAndWithoutMumps) {
  expect_cholesky_to_solve_a_chain();
  const test::WithoutMumps guard;
  expect_cholesky_to_solve_a_chain();
}

TEST(DirectSolver, ExplainsTheLimitsOfMumps) {
  for (const int status : {-5, -7, -13})
    EXPECT_NE(explain_direct_failure("MUMPS", status, 9).find("ran out of memory"), std::string::npos);
  EXPECT_NE(explain_direct_failure("MUMPS", -51, 9).find("32-bit indices"), std::string::npos);
}

} // namespace
} // namespace isochor::grid
