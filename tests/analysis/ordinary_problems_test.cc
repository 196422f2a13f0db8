// Models whose answer needs a warning, and plain problems at the edges of the solver's measures.

#include "support/bodies.h"

namespace isochor::test {
namespace {

std::ptrdiff_t warnings_with(const RunResult &result, const std::string &words) {
  return std::count_if(result.warnings.begin(), result.warnings.end(),
                       [&](const std::string &warning) { return warning.find(words) != std::string::npos; });
}

TEST(ParallelModelWarnings, AConditionThatIsWhollyReplacedIsNamed) {
  for (const Engine engine : engines) {
    Case input = box_case({6, 6, 0}, 1);
    input.engine = engine;
    add_condition(input.problem, {x_min}, "xy");
    add_condition(input.problem, {x_max}).traction[0] = ScalarField(1.0);
    input.problem.boundary_conditions.back().origin.entry = "pull";
    add_condition(input.problem, {x_max}).traction[1] = ScalarField(1.0);
    EXPECT_EQ(warnings_with(solve(input), "pull: this has no effect, since later conditions replace it"), 1);
    input.problem.boundary_conditions.back().region =
        ScalarField([](const Point &x) { return x[1] > 0.5 ? 1.0 : 0.0; });
    EXPECT_TRUE(other_warnings(solve(input)).empty());
  }
}

TEST(ParallelModelWarnings, AnEmptySideOfACellIsNamed) {
  for (const Homogenization boundary :
       {Homogenization::periodic, Homogenization::affine, Homogenization::mixed_uniform}) {
    Case input = voxel_case({6, 6, 0}, 1);
    input.homogenization = boundary;
    input.problem.materials.push_back(hole([](const Point &x) { return x[1] > 5 ? 1.0 : 0.0; }));
    EXPECT_EQ(warnings_with(solve(input), "no material reaches the side y max of the cell"), 1);
  }
}

TEST(ParallelModelWarnings, AFreeComponentThatKeepsAStressIsNamed) {
  Case input = box_case({10, 10, 0}, 1);
  input.homogenization = Homogenization::periodic;
  input.strain = {0.01, std::nullopt, 0.0};
  input.problem.materials.push_back(
      hole([](const Point &x) { return std::abs(x[1] - 0.5) < 0.2 ? 1.0 : 0.0; }));
  EXPECT_TRUE(other_warnings(solve(input)).empty());
  input.problem.materials[1].pressure = ScalarField(1.0);
  EXPECT_EQ(warnings_with(solve(input), "the free component yy keeps a mean stress of -1,"), 1);

  input.homogenization = Homogenization::mixed_uniform;
  input.strain[2].reset();
  input.problem.materials[1] =
      solid(30, 30, [](const Point &x) { return std::abs(x[0] - x[1]) < 0.25 ? 1.0 : 0.0; });
  EXPECT_EQ(warnings_with(solve(input), "the free component xy keeps"), 1);
}

TEST(ParallelFreeStrains, AnIncompressibleCellTakesATensileTest) {
  const auto tension = [](double lame_ratio) {
    Case input = box_case({8, 8, 8}, lame_ratio);
    input.problem.materials.push_back(solid(10 * lame_ratio, 10, [](const Point &x) {
      return norm(x - Point{0.5, 0.5, 0.5}) < 0.3 ? 1.0 : 0.0;
    }));
    input.homogenization = Homogenization::periodic;
    input.strain = {0.01, std::nullopt, std::nullopt, 0.0, 0.0, 0.0};
    return solve(input);
  };
  const RunResult result = tension(HUGE_VAL);
  expect_near(result.mean_stress, tension(5e4).mean_stress, 1e-3);
  EXPECT_NEAR(result.applied_strain[1], -0.005, 1e-7);
  EXPECT_TRUE(other_warnings(result).empty());
}

/// A bonded strip of width w and thickness 1 takes the force μ w³ for each unit of strain, to leading order.
/// These cells give 0.95535 of that where the first penalty suffices.
TEST(ParallelThinLayers, OfIncompressibleMaterialNeedFewPasses) {
  for (const auto &[engine, width] :
       {std::pair{Engine::triangulation, 1e3}, {Engine::grid, 1e3}, {Engine::grid, 1e4}}) {
    Case input = box_case({200, 8, 0}, HUGE_VAL, {width, 1, 1});
    input.engine = engine;
    add_condition(input.problem, {y_min}, "xy");
    add_condition(input.problem, {y_max}, "xy").displacement[1] = ScalarField(-1e-3);
    const RunResult result = solve(input);
    EXPECT_NEAR(result.boundaries[1].force[1] / (-1e-3 * std::pow(width, 3)), 0.95535, 1e-4);
    EXPECT_LE(result.solver.iterations, 300);
  }
}

} // namespace
} // namespace isochor::test
