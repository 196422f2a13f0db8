// Faces that are held only along themselves, as the rim of a simply supported plate is.

#include "support/bodies.h"

namespace isochor::test {
namespace {

/// The parameter is the seed.
class TangentialSupports : public testing::TestWithParam<int> {};

TEST_P(TangentialSupports, CarryTheLoadAtBothOrders) {
  Random random(GetParam());
  const int dim = 2 + GetParam() % 2;
  const bool simplices = GetParam() % 4 >= 2;
  ElementMesh mesh = rough_box(dim, simplices ? 2 : 3, random.integer(0, 1) * random.power_of_ten(-8, -0.7),
                               simplices, GetParam());
  const double thickness = random.power_of_ten(-1, 0);
  for (Point &x : mesh.nodes)
    x[dim - 1] *= thickness;
  Case input = mesh_case(mesh, random.integer(0, 1), random.power_of_ten(0, 3));
  add_condition(input.problem, {x_min, x_max}, dim == 2 ? "y" : random.integer(0, 1) == 0 ? "z" : "yz");
  if (dim == 3)
    add_condition(input.problem, {y_min, y_max}, random.integer(0, 1) == 0 ? "z" : "xz");
  add_condition(input.problem, {2 * dim - 1}).pressure = ScalarField(1.0);
  input.problem.free_body = true;
  for (const int order : {1, 2}) {
    input.problem.order = order;
    const RunResult result = solve(input);
    const double reaction =
        result.boundaries[0].force[dim - 1] + (dim == 3 ? result.boundaries[1].force[2] : 0);
    EXPECT_NEAR(reaction, 1, 1e-4) << order;
    EXPECT_GT(result.strain_energy, 0) << order;
  }
}

INSTANTIATE_TEST_SUITE_P(, TangentialSupports, testing::Range(0, 26));

} // namespace
} // namespace isochor::test
