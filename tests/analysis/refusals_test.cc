#include "support/cases.h"

namespace isochor::test {
namespace {

void expect_refusal(const Case &input, const std::string &words) {
  std::string message = "it is accepted";
  try {
    Log log;
    simulate(input, world(), log);
  } catch (const InputError &error) {
    message = error.what();
  }
  EXPECT_PRED_FORMAT2(testing::IsSubstring, words, message);
}

Case cantilever(const Index &cells) {
  Case input = box_case(cells, 1e3);
  add_condition(input.problem, {x_min}, "xyz");
  input.problem.body_force[1] = ScalarField(-1.0);
  return input;
}

void cut_out(Problem &problem, const Box &cells) {
  problem.materials.push_back(hole(region_of(problem, cells)));
}

void fill_in(Problem &problem, const Box &cells) {
  problem.materials.push_back(solid(1, 1, region_of(problem, cells)));
}

TEST(ParallelSupports, FreeMotionsAreNamed) {
  struct Sample {
    int dim;
    std::array<std::string, 6> fixed; ///< per side
    std::string motions;
  };
  const std::vector<Sample> samples{{2, {}, "translation along x, translation along y, rotation about z"},
                                    {2, {"x"}, "translation along y"},
                                    {2, {"y"}, "translation along x, rotation about z"},
                                    {2, {"y", "y"}, "translation along x"},
                                    {2, {"y", "", "x"}, "rotation about z"},
                                    {3, {"x"}, "translation along y, translation along z, rotation about x"},
                                    {3, {"x", "", "y"}, "translation along z"},
                                    {3, {"yz"}, "translation along x, rotation about y, rotation about z"},
                                    {3, {"z", "", "", "", "xy"}, "rotation about y"}};
  for (const auto &[dim, fixed, motions] : samples) {
    Case input = box_case(uniform_index(dim, 6), 1);
    for (int side = 0; side < 2 * dim; ++side)
      add_condition(input.problem, {side}, fixed[side]);
    expect_refusal(input, "nothing stops " + motions + ".");
  }
}

TEST(ParallelSupports, ALoadedPieceMustBeHeld) {
  Case input = cantilever({12, 12, 0});
  cut_out(input.problem, {{8, 0, 0}, {9, 12, 1}});
  add_condition(input.problem, {x_max}).traction[0] = ScalarField(1.0);
  expect_refusal(input, "the piece of material at");
}

TEST(ParallelIslands, AreCountedAndActLikeVoid) {
  for (const int dim : {2, 3}) {
    const auto box = [dim](int x0, int y0, int x1, int y1) {
      return Box{{x0, y0, dim == 3 ? 3 : 0}, {x1, y1, dim == 3 ? 9 : 1}};
    };
    Case input = cantilever({18, 18, dim == 3 ? 12 : 0});
    Problem &problem = input.problem;
    cut_out(problem, box(2, 2, 16, 16).grown({0, 0, dim - 2}));
    probe_every_cell(input);
    const RunResult frame = solve(input);

    // A U that crosses any cut between ranks, a bar inside it, and a cell that touches the U at a corner.
    for (const Box &cells :
         {box(4, 4, 5, 14), box(5, 13, 13, 14), box(13, 4, 14, 14), box(8, 4, 10, 11), box(14, 14, 15, 15)})
      fill_in(problem, cells);
    const RunResult result = solve(input);
    EXPECT_EQ(result.floating_islands.count, 3);
    EXPECT_EQ(result.floating_islands.cells, (10 + 8 + 10 + 14 + 1) * (dim == 3 ? 6 : 1));
    EXPECT_EQ(result.unknowns, frame.unknowns);
    EXPECT_EQ(other_warnings(result).size(), 1U);
    expect_close(result.probes, frame.probes, two_solves);

    input.output.probes = {centre_of(problem, box(8, 4, 10, 11).lower)};
    expect_refusal(input, "floating island");
  }
}

TEST(ParallelThinParts, ALoadOnOneIsRefused) {
  expect_refusal(cantilever({12, 1, 0}), "one cell thick");
  expect_refusal(cantilever({8, 1, 4}), "one cell thick");
  Case input = cantilever({12, 12, 0});
  cut_out(input.problem, {{6, 1, 0}, {12, 12, 1}});
  expect_refusal(input, "one cell thick");
}

TEST(ParallelThinParts, AnUnloadedOneChangesLittle) {
  Case input = box_case({24, 24, 0}, 1e3);
  add_condition(input.problem, {x_min}, "xyz");
  add_condition(input.problem, {y_max}).traction[1] = ScalarField(-1.0);
  cut_out(input.problem, {{16, 0, 0}, {24, 24, 1}});
  const double energy = solve(input).strain_energy;
  fill_in(input.problem, {{16, 10, 0}, {23, 11, 1}});
  EXPECT_NEAR(solve(input).strain_energy / energy, 1, 1e-3);
}

TEST(ParallelSelections, EmptyRegionsAreRefused) {
  const Function nowhere = [](const Point &x) { return x[0] > 2; };
  Case input = cantilever({9, 9, 0});
  input.problem.materials.push_back(solid(1, 1, nowhere));
  expect_refusal(input, "selects no cell");

  input = cantilever({9, 9, 0});
  add_condition(input.problem, {y_max}).region = ScalarField(nowhere);
  expect_refusal(input, "selects no face");
}

TEST(ParallelSelections, ACellWithoutMaterialIsRefusedOnEveryRank) {
  Case input = cantilever({40, 40, 0});
  input.problem.materials = {solid(1, 1, [](const Point &x) { return x[0] < 0.975 || x[1] < 0.975; })};
  expect_refusal(input, "no material fills the cell at (0.9875, 0.9875)");
  input.problem.materials = {hole({})};
  expect_refusal(input, "every cell is void");
}

TEST(ParallelSelections, AProbeMayTouchVoidButNotLieInIt) {
  Case input = cantilever({8, 8, 0});
  cut_out(input.problem, {{2, 2, 0}, {6, 6, 1}});
  input.output.probes = {{0.25, 0.5, 0}, {0.75, 0.75, 0}};
  for (const ProbeResult &probe : solve(input).probes)
    EXPECT_LT(probe.displacement[1], 0);
  input.output.probes.push_back({0.7, 0.7, 0});
  expect_refusal(input, "the probe at (0.7, 0.7) lies in void");
}

} // namespace
} // namespace isochor::test
