#include "isochor/solver/multifrontal.h"
#include "support/cases.h"
#include "support/errors.h"

namespace isochor::test {
namespace {

/// Springs join random pairs of blocks, and all ranks take turns to add them. The graph may fall apart.
TEST(ParallelMultifrontal, SolvesRandomMatricesOfBlocksForSeveralLoads) {
  for (const auto &[count, block, springs] : {Index{1, 2, 0}, {40, 1, 25}, {60, 3, 150}, {30, 18, 70}}) {
    Random random(count);
    const Communicator comm = world();
    const Eigen::Index n = block;
    Eigen::MatrixXd matrix = Eigen::MatrixXd::Zero(n * count, n * count);
    std::vector<std::array<int, 2>> edges;
    std::vector<std::pair<std::array<int, 2>, Eigen::MatrixXd>> own;
    for (int k = 0; k < springs + count; ++k) {
      const int a = k < count ? k : random.integer(0, count - 1);
      const int b = k < count ? k : (a + random.integer(1, count - 1)) % count;
      const Eigen::MatrixXd term =
          Eigen::MatrixXd::NullaryExpr(n, n, [&, i = a, j = b](Eigen::Index r, Eigen::Index c) {
            return i != j ? random.real() : r == c ? 40.0 : 0.1;
          });
      matrix.block(n * a, n * b, n, n) += term;
      if (a != b)
        matrix.block(n * b, n * a, n, n) += term.transpose();
      if (k % comm.size() == comm.rank())
        own.push_back({{a, b}, term});
      if (k % comm.size() == comm.rank() && a != b)
        edges.push_back({a, b});
    }
    Multifrontal factors(comm, std::make_shared<const AssemblyTree>(comm, count, block, edges));
    for (const auto &[place, term] : own)
      factors.add(place[0], place[1], term.data());
    factors.factor(0);

    const int first = count * comm.rank() / comm.size();
    const int owned = count * (comm.rank() + 1) / comm.size() - first;
    for (const int loads : {1, 3}) {
      const Eigen::MatrixXd wanted =
          Eigen::MatrixXd::NullaryExpr(n * count, loads, [&] { return random.real(); });
      Eigen::MatrixXd values = matrix.lazyProduct(wanted);
      std::vector<double *> parts(loads);
      for (int k = 0; k < loads; ++k)
        parts[k] = values.col(k).data() + n * first;
      factors.solve(parts, first, owned);
      EXPECT_LT((values - wanted).middleRows(n * first, n * owned).norm(), 1e-12) << count;
    }
  }
}

TEST(ParallelMultifrontal, BearsRoundingButNoNegativeMatrix) {
  const auto factor = [](double coupling) {
    Multifrontal factors(
        world(), std::make_shared<const AssemblyTree>(world(), 1, 2, std::vector<std::array<int, 2>>()));
    factors.add(0, 0, std::array{1.0, coupling, coupling, 1.0}.data());
    factors.factor(0);
  };
  EXPECT_NO_THROW(factor(1 + 1e-15));
  expect_error([&] { factor(2); }, "singular");
}

} // namespace
} // namespace isochor::test
