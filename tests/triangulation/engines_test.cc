// On a box both engines solve the same discrete problem.

#include "isochor/problem/problem.h"
#include "support/meshes.h"

namespace isochor::test {
namespace {

std::vector<ProbeResult> figures_of(const RunResult &result) {
  std::vector<ProbeResult> figures{{{}, {}, result.mean_stress}};
  for (const BoundaryResult &boundary : result.boundaries)
    figures.push_back(
        {{}, boundary.mean_displacement, {boundary.force, boundary.moment, Point{boundary.area}}});
  for (const MaterialResult &material : result.materials)
    figures.push_back({{}, {}, material.mean_stress});
  return figures;
}

/// Returns the results of the grid and of the triangulation.
std::array<RunResult, 2> expect_agreement(Case input, const Sizes &tolerance = two_solves) {
  const RunResult expected = solve(input);
  input.engine = Engine::triangulation;
  const RunResult found = solve(input);
  EXPECT_EQ(found.cells, expected.cells);
  EXPECT_EQ(found.unknowns, expected.unknowns);
  EXPECT_EQ(found.floating_islands.count, expected.floating_islands.count);
  EXPECT_EQ(found.floating_islands.cells, expected.floating_islands.cells);
  EXPECT_NEAR(found.strain_energy / expected.strain_energy, 1, tolerance.stress);
  if (!expected.probes.empty()) {
    expect_close(found.probes, expected.probes, tolerance);
    expect_close(figures_of(found), figures_of(expected), tolerance);
  }
  EXPECT_EQ(found.errors.size(), expected.errors.size());
  for (const auto &[field, error] : expected.errors)
    EXPECT_NEAR(found.errors.at(field) / error, 1, 1e-3) << field;
  return {expected, found};
}

/// Graded, with two rough materials, a hole with an island in it, and every kind of support and load.
Case mixed_case(const Index &cells, RotationSpace rotation, unsigned seed) {
  Random random(seed);
  Case input = box_case(cells, 1, {1.5, 1, 0.7});
  Problem &problem = input.problem;
  const int dim = problem.dim;
  const int top = dim == 3 ? 1 : 0;
  grade_randomly(problem, random);
  problem.rotation = rotation;
  problem.materials = {rough_solid(1e4, 1),
                       rough_solid(1, 30, [](const Point &x) { return x[0] + x[1] > 1.4; }),
                       hole(region_of(problem, {{2, 2, 2 * top}, {5, 5, 1 + 4 * top}})),
                       solid(1, 1, region_of(problem, {{3, 3, 3 * top}, {4, 4, 1 + 3 * top}}))};
  problem.materials[0].density = ScalarField(2.0);
  problem.gravity = random.point(dim);
  for (int i = 0; i < dim; ++i)
    problem.body_force[i] = linear_field(random, 3);
  add_condition(problem, {x_min}, "xyz").displacement[1] = linear_field(random, 3);
  add_condition(problem, {y_min}, "y").displacement[1] = linear_field(random, 3);
  add_condition(problem, {y_max, z_max}).pressure = linear_field(random, 3);
  add_condition(problem, {y_max}, "x").region = ScalarField([](const Point &x) { return x[0] > 1; });
  add_condition(problem, {x_max}).traction = {linear_field(random, 3), ScalarField(0.4),
                                              ScalarField(-0.3 * top)};

  for_each_index(cells_of(problem), [&](const Index &cell) {
    if (const Point x = centre_of(problem, cell); material_at(problem, x) < 2 && random.real() > 0.6)
      input.output.probes.insert(input.output.probes.end(), {x, x + 0.01 * random.point(dim)});
  });
  input.output.probes.insert(input.output.probes.end(), {{0, 0, 0}, {1.5, 1, 0.7 * top}, {1.5, 0.3, 0}});
  return input;
}

TEST(ParallelEngines, AgreeOnMixedProblems) {
  unsigned seed = 0;
  for (const Index &cells : {Index{13, 9, 0}, Index{48, 24, 0}, Index{8, 7, 7}})
    for (const auto rotation :
         {RotationSpace::vertex, RotationSpace::weighted, RotationSpace::per_material}) {
      SCOPED_TRACE(testing::Message()
                   << grid_name(cells) << ", rotation space " << static_cast<int>(rotation));
      EXPECT_EQ(expect_agreement(mixed_case(cells, rotation, ++seed))[1].floating_islands.count, 1);
    }
}

TEST(ParallelEngines, TakeTheSameStepsWithThePublishedMethod) {
  for (const Benchmark benchmark : {Benchmark::smooth_2d, Benchmark::inclusion_2d, Benchmark::boundary_3d})
    for (const auto method : {PreconditionerKind::two_grid, PreconditionerKind::displacement_only}) {
      SCOPED_TRACE(testing::Message() << static_cast<int>(benchmark) << ", " << static_cast<int>(method));
      Case input = box_case(benchmark_dimension(benchmark) == 2 ? Index{24, 24, 0} : Index{12, 8, 8}, 1);
      apply_benchmark(benchmark, 1e3, input.problem);
      input.solver.preconditioner = method;
      input.solver.criterion = StoppingCriterion::energy;
      input.solver.coarsening = 4;
      const auto [grid, triangulation] = expect_agreement(input);
      EXPECT_NEAR(triangulation.solver.iterations, grid.solver.iterations, 1);
      EXPECT_NEAR(triangulation.solver.condition_estimate / grid.solver.condition_estimate, 1, 0.05);
    }
}

TEST(Engines, EstimateTheErrorOfEachBenchmarkAtAnyLambda) {
  for (const Benchmark benchmark :
       {Benchmark::smooth_2d, Benchmark::inclusion_2d, Benchmark::oscillatory_3d, Benchmark::boundary_3d})
    for (const double lame_ratio : {1e-2, 1.0, 30.0, 1e8}) {
      SCOPED_TRACE(testing::Message() << static_cast<int>(benchmark) << ", " << lame_ratio);
      Case input = box_case(benchmark_dimension(benchmark) == 2 ? Index{24, 24, 0} : Index{8, 8, 8}, 1);
      apply_benchmark(benchmark, lame_ratio, input.problem);
      const auto [grid, triangulation] = expect_agreement(input);
      EXPECT_NEAR(triangulation.estimated_error.value_or(0) / grid.estimated_error.value_or(1), 1, 1e-3);
      EXPECT_LT(std::abs(std::log(grid.estimated_error.value_or(0) / grid.errors.at("stress"))), std::log(3));
    }
}

TEST(ParallelEngines, AgreeOnAHomogenization) {
  for (const Homogenization boundary : {Homogenization::affine, Homogenization::mixed_uniform}) {
    Case input = box_case({6, 4, 4}, 100);
    input.problem.materials.push_back(solid(20, 20, [](const Point &x) { return norm(x) < 0.7; }));
    input.homogenization = boundary;
    const auto [grid, triangulation] = expect_agreement(input);
    for (int i = 0; i < 6; ++i)
      for (int j = 0; j < 6; ++j)
        EXPECT_NEAR(triangulation.effective_stiffness[i][j], grid.effective_stiffness[i][j],
                    1e-6 * grid.effective_stiffness[0][0]);
  }
}

TEST(ParallelEngines, RefuseTheSameProblems) {
  for (const Engine engine : {Engine::grid, Engine::triangulation}) {
    Case input = box_case({8, 1, 0}, 1);
    input.engine = engine;
    add_condition(input.problem, {x_min}, "x");
    expect_refusal(input, "nothing stops translation along y");
    add_condition(input.problem, {x_min}, "xy");
    add_condition(input.problem, {x_max}).traction[1] = ScalarField(1.0);
    expect_refusal(input, "one cell thick");
    input.problem.materials.push_back(hole([](const Point &x) { return x[0] > 2; }));
    expect_refusal(input, "it selects no cell");
  }
}

} // namespace
} // namespace isochor::test
