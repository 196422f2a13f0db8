#include "isochor/triangulation/root_order.h"
#include "support/cases.h"

#include <deal.II/lac/sparsity_tools.h>

namespace isochor::test {
namespace {

/// The graphs join random points that are near each other, and some fall into several parts.
TEST(RootOrder, IsThatOfDealII) {
  for (unsigned seed = 0; seed < 10; ++seed) {
    Random random(seed);
    std::vector<Point> points(random.integer(1, 400));
    for (Point &x : points)
      x = random.point(2);
    dealii::DynamicSparsityPattern graph(points.size());
    for (unsigned int a = 0; a < points.size(); ++a)
      for (unsigned int b = 0; b < points.size(); ++b)
        if (norm(points[a] - points[b]) < 0.2)
          graph.add(a, b);
    std::vector<dealii::types::global_dof_index> expected(points.size());
    dealii::SparsityTools::reorder_hierarchical(graph, expected);
    EXPECT_EQ(triangulation::hierarchical_order(graph), expected) << seed;
  }
}

} // namespace
} // namespace isochor::test
