// Orders of convergence against exact solutions, for the displacement at the cell centres and the cells' mean
// stress.

#include "isochor/triangulation/mesh.h"
#include "isochor/triangulation/results/solution.h"
#include "isochor/triangulation/solver/linear_solver.h"
#include "support/meshes.h"
#include "support/waves.h"

#include <deal.II/grid/tria_accessor.h>

namespace isochor::test {
namespace {

using namespace triangulation;

/// Relative, in the discrete L² norm.
template <int dim, typename Exact>
Sizes errors_at_centres(const Case &input, const Exact &exact) {
  const Problem &problem = input.problem;
  const Mesh<dim> mesh(world(), problem, [](double) {});
  const Body<dim> body(mesh.dof_handler(), mesh.labels(), problem);
  const auto regions = std::make_shared<const Regions<dim>>(body, problem.rotation);
  const Load<dim> load(*regions, problem);
  Vector u;
  Log log;
  EXPECT_TRUE(LinearSolver<dim>(condense_regions(regions, problem),
                                make_plan(mesh_facts(*regions, problem), input.solver))
                  .solve(load, input.solver, u, log)
                  .converged);
  const Solution<dim> solution(*regions, load, u, input.problem, 1);

  std::vector<double> sums(4);
  for (unsigned int c = 0; c < body.owned(); ++c) {
    const Point x = body.geometry(c).centre();
    const auto add = [&, volume = body.geometry(c).volume()](int first, double found, double expected) {
      sums[first] += volume * (found - expected) * (found - expected);
      sums[first + 1] += volume * expected * expected;
    };
    for (int i = 0; i < dim; ++i) {
      add(0, solution.displacement(c)[i], exact.displacement(x, i));
      for (int j = 0; j < dim; ++j)
        add(2, solution.stress(c)[i][j], exact.stress(x, i, j));
    }
  }
  world().sum(sums);
  return {std::sqrt(sums[0] / sums[1]), std::sqrt(sums[2] / sums[3])};
}

/// `errors(refinements)` is taken at `first` and one more.
void expect_orders(int first, const std::function<Sizes(int)> &errors) {
  const Sizes coarse = errors(first);
  const Sizes fine = errors(first + 1);
  EXPECT_GT(std::log2(coarse.displacement / fine.displacement), 1.8) << fine.displacement;
  EXPECT_GT(std::log2(coarse.stress / fine.stress), 1) << fine.stress;
  EXPECT_LT(fine.displacement, 0.02);
  EXPECT_LT(fine.stress, 0.04);
}

class MeshConvergence : public testing::TestWithParam<double> {};

TEST_P(MeshConvergence, OnACylinder) {
  const LameShell shell(2, GetParam());
  expect_orders(4, [&](int r) { return errors_at_centres<2>(shell.make_case(r), shell); });
}

TEST_P(MeshConvergence, OnASphere) {
  const LameShell shell(3, GetParam());
  expect_orders(2, [&](int r) { return errors_at_centres<3>(shell.make_case(r), shell); });
}

template <int dim>
void expect_orders_for_waves(const ElementMesh &mesh, int first, double lambda, bool clamped) {
  const Waves waves(dim, lambda);
  expect_orders(first, [&](int refinements) {
    Case input = mesh_case(mesh, refinements, lambda);
    waves.apply(input.problem);
    if (clamped)
      prescribe_everywhere(input.problem, [&](const Point &x) {
        return Point{waves.displacement(x, 0), waves.displacement(x, 1), waves.displacement(x, 2)};
      });
    return errors_at_centres<dim>(input, waves);
  });
}

TEST_P(MeshConvergence, OnRoughQuadrilaterals) {
  expect_orders_for_waves<2>(rough_box(2, 4, 0.25), 3, GetParam(), false);
}

TEST_P(MeshConvergence, OnSplitTriangles) {
  expect_orders_for_waves<2>(rough_box(2, 3, 0.2, true), 3, GetParam(), false);
}

TEST_P(MeshConvergence, OnRoughHexahedra) {
  expect_orders_for_waves<3>(rough_box(3, 3, 0.25), 2, GetParam(), false);
}

// Without the volume identity of Confinement, the mean pressure does not converge at large λ.
TEST_P(MeshConvergence, InAConfinedBody) {
  expect_orders_for_waves<2>(rough_box(2, 4, 0.25), 3, GetParam(), true);
  expect_orders_for_waves<3>(rough_box(3, 2, 0.25), 2, GetParam(), true);
}

INSTANTIATE_TEST_SUITE_P(Lambda, MeshConvergence, testing::Values(1.0, 1e6));

} // namespace
} // namespace isochor::test
