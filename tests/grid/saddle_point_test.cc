#include "isochor/grid/discretization/recovery.h"
#include "isochor/grid/solver/linear_solver.h"
#include "support/saddle_point.h"
#include "support/system.h"

namespace isochor::test {
namespace {

/// Graded, with two rough materials, a moved clamp, rollers, a punch, a traction and a pressure.
Problem mixed_problem(const Index &cells, RotationSpace rotation, bool with_void) {
  Random random(cells[0]);
  Problem problem = box_case(cells, 1, {1.5, 1, 0.7}).problem;
  grade_randomly(problem, random);
  problem.rotation = rotation;
  problem.materials = {rough_solid(100, 1),
                       rough_solid(1, 20, [](const Point &x) { return noise(x, 3) > 0; })};
  if (with_void)
    problem.materials.push_back(
        hole(region_of(problem, problem.dim == 2 ? Box{{2, 2, 0}, {4, 3, 1}} : Box{{0, 2, 2}, {2, 3, 3}})));
  for (int i = 0; i < problem.dim; ++i)
    problem.body_force[i] = linear_field(random, 3);

  add_condition(problem, {x_min}, "xyz");
  add_condition(problem, {y_min}, "y");
  add_condition(problem, {y_max, z_max}).pressure = linear_field(random, 3);
  add_condition(problem, {y_max}, "y").region = ScalarField([](const Point &x) { return x[0] > 1; });
  add_condition(problem, {x_max}).traction = {linear_field(random, 3), ScalarField(0.4), ScalarField(-0.3)};
  for (BoundaryCondition &condition : problem.boundary_conditions)
    for (std::optional<ScalarField> &component : condition.displacement)
      if (component)
        component = linear_field(random, 3);
  return problem;
}

void expect_saddle_point_solution(const Problem &problem) {
  SaddlePoint reference(problem);
  const GridSystem system(problem);
  const Load load(system.regions, problem);
  SolverSettings settings;
  settings.criterion = StoppingCriterion::energy;
  settings.tolerance = 1e-14;
  Log log;
  Iterate solved;
  EXPECT_TRUE(system.solver(settings).solve(load, settings, solved, log).converged);
  const CellVectors &u = solved.displacement;

  std::map<std::string, double> errors;
  std::map<std::string, double> sizes;
  const auto compare = [&](const char *field, double found, double expected) {
    keep_largest(errors[field], found - expected);
    keep_largest(sizes[field], expected);
  };
  Recovery recovery(system.regions, load, &u);
  RegionState state;
  const int dim = problem.dim;
  for_each_index(system.mesh.owned(), [&](const Index &cell) {
    for (int corner = 0; corner < 1 << dim && system.body.is_solid(cell); ++corner) {
      const Index v = cell + corner_offset(corner);
      const int q = (1 << dim) - 1 - corner;
      recovery.evaluate(v, state);
      for (int i = 0; i < dim; ++i) {
        compare("displacement", u[cell][i], reference.displacement(cell, i));
        for (int j = 0; j < dim; ++j)
          compare("stress", state.stress(q)[i][j], reference.stress(cell, v, i, j));
      }
      for (int axis = dim == 2 ? 2 : 0; axis < 3; ++axis)
        if ((state.has_rotation[axis] >> q & 1U) != 0)
          compare("rotation", state.rotation[q][axis], reference.rotation(cell, v, axis));
    }
  });
  for (const char *field : {"displacement", "stress", "rotation"})
    EXPECT_LT(errors[field] / world().max(sizes[field]), 1e-8) << field;
}

TEST(ParallelSaddlePoint, HasTheCondensedSolution) {
  for (const Index &cells : {Index{7, 5, 0}, Index{4, 3, 3}})
    for (const auto rotation : {RotationSpace::vertex, RotationSpace::weighted, RotationSpace::per_material})
      for (const bool with_void : {false, true}) {
        SCOPED_TRACE(testing::Message() << grid_name(cells) << ", rotation space "
                                        << static_cast<int>(rotation) << ", void " << with_void);
        expect_saddle_point_solution(mixed_problem(cells, rotation, with_void));
      }
}

} // namespace
} // namespace isochor::test
