// The solver for ragged bodies, against direct solves.

#include "isochor/base/simd_dispatch.h"
#include "isochor/grid/discretization/body.h"
#include "isochor/grid/solver/pieces/block_pieces.h"
#include "isochor/grid/solver/pieces/piece_solver.h"
#include "support/bodies.h"
#include "support/system.h"

namespace isochor::test {
namespace {

/// Pressed between bonded platens.
Case ragged_case(unsigned seed, const Index &cells = {18, 15, 17}) {
  Case input = voxel_case(cells, 1.5);
  input.problem.materials.push_back(solid(100, 100, sponge(seed + 100, 0.5, 0)));
  input.problem.materials.push_back(hole(sponge(seed, 0, 0.5)));
  add_condition(input.problem, {z_min}, "xyz");
  add_condition(input.problem, {z_max}, "xyz").displacement[2] = ScalarField(-0.1);
  return input;
}

RunResult solve_directly(Case input) {
  input.solver.preconditioner = PreconditionerKind::direct;
  input.solver.criterion = StoppingCriterion::energy;
  return solve(input);
}

/// Probes at the centres of some of the cells that are no floating islands.
void probe_held_cells(Case &input) {
  const GridSystem system(input.problem, self());
  for_each_index(system.mesh.cells(), [&](const Index &cell) {
    if (system.body.is_solid(cell) && (cell[0] + 2 * cell[1] + 3 * cell[2]) % 5 == 0)
      input.output.probes.push_back(system.mesh.centre(cell));
  });
}

TEST(ParallelPieces, GetTheStressOfRaggedBodiesByDefault) {
  for (const unsigned seed : {1, 2, 3}) {
    SCOPED_TRACE(seed);
    Case input = ragged_case(seed);
    probe_held_cells(input);
    const RunResult found = solve(input);
    const RunResult expected = solve_directly(input);
    EXPECT_LE(found.solver.iterations, 150);
    EXPECT_FALSE(warns_of(found, "takes over"));
    EXPECT_LE(sizes_of(found.probes, expected.probes).stress,
              one_solve.stress * sizes_of(expected.probes).stress);
    EXPECT_NEAR(found.boundaries[1].force[2] / expected.boundaries[1].force[2], 1, 1e-5);
  }
}

TEST(ParallelPieces, GetTheDisplacementOfACompositeAtEveryVectorWidth) {
  Case input = ragged_case(4, {13, 12, 14});
  input.problem.materials.pop_back();
  add_rough_load(input.problem);
  probe_held_cells(input);
  const RunResult expected = solve_directly(input);
  const int widest = simd_lanes();
  for (int lanes = 2; lanes <= widest; lanes *= 2) {
    limit_simd_lanes(lanes);
    const RunResult found = solve(input);
    expect_close(found.probes, expected.probes, one_solve);
    EXPECT_LE(found.solver.iterations, 60);
  }
}

TEST(ParallelPieces, AreSymmetricAndPositive) {
  Case input = ragged_case(5, {26, 24, 25});
  input.problem.materials.pop_back();
  const GridSystem system(input.problem);
  const PieceSolver solver(system.regions, Log());
  const Field x = system.random_field(1);
  const Field y = system.random_field(2);
  Field bx = system.zeros();
  Field by = system.zeros();
  solver.apply(x, bx);
  solver.apply(y, by);
  EXPECT_GT(system.dot(x, bx), 0);
  EXPECT_NEAR(system.dot(y, bx), system.dot(x, by), 1e-5 * system.dot(x, bx));
}

PreconditionerKind choice(const Case &input) {
  return choose_method(GridSystem(input.problem).regions, input.solver);
}

TEST(ParallelPieces, AreChosenForRaggedCompressibleBodies) {
  Case input = ragged_case(1);
  EXPECT_EQ(choice(input), PreconditionerKind::pieces);
  input.problem.materials[0] = solid(1e4, 1);
  EXPECT_EQ(choice(input), PreconditionerKind::multilevel);
  input.problem.materials = {solid(1, 1), solid(50, 50, [](const Point &x) { return x[2] > 7; })};
  EXPECT_EQ(choice(input), PreconditionerKind::multilevel);

  input.problem.rotation = RotationSpace::weighted;
  input.solver.preconditioner = PreconditionerKind::pieces;
  expect_refusal(input, "rigid motions are not free of stress");
}

TEST(ParallelPieces, AreChosenForLargeRaggedRubberAndPlanesAndGreyValues) {
  Case rubber = ragged_case(1, {28, 28, 28});
  rubber.problem.materials = {solid(5e3, 1), solid(1e4, 1e4, sponge(1, 0.5, 0))};
  EXPECT_EQ(choice(rubber), PreconditionerKind::pieces);
  for (const double lambda : {50.0, 5e3}) {
    rubber.problem.materials = {solid(lambda, 1), solid(10, 10, sponge(1, 0.5, 0))};
    EXPECT_EQ(choice(rubber), PreconditionerKind::pieces);
  }
  rubber.problem.materials = {solid(5e3, 1),
                              solid(1e4, 1e4, [](const Point &x) { return std::sin(x[2]) > 0; })};
  EXPECT_EQ(choice(rubber), PreconditionerKind::multilevel); // Layers are ragged, but not curved.
  rubber.problem.materials[0] = solid(1.5, 1);
  EXPECT_EQ(choice(rubber), PreconditionerKind::pieces); // In a compressible solid it wins on layers too.
  rubber.problem.materials = {solid(1e6, 1), solid(1e4, 1e4, sponge(1, 0.5, 0))};
  EXPECT_EQ(choice(rubber), PreconditionerKind::multilevel);
  for (const double lambda : {1e5, HUGE_VAL}) {
    rubber.problem.materials = {solid(lambda, 1), solid(5e4, 5e4, sponge(1, 0.5, 0))};
    EXPECT_EQ(choice(rubber), PreconditionerKind::pieces);
  }
  rubber.problem.materials = {solid(1e5, 1), hole(sponge(1, 0.8, 0))};
  EXPECT_EQ(choice(rubber), PreconditionerKind::multilevel);

  rubber.problem.materials = {rough_solid(1, 1)};
  EXPECT_EQ(choice(rubber), PreconditionerKind::pieces);

  Case plane = voxel_case({150, 150, 0}, 1);
  clamp_all_sides(plane.problem);
  EXPECT_EQ(choice(plane), PreconditionerKind::multilevel);
  plane.problem.materials.push_back(hole(sponge(1, 0.7, 0)));
  EXPECT_EQ(choice(plane), PreconditionerKind::pieces);
  plane.problem.materials[0] = solid(5e3, 1);
  EXPECT_EQ(choice(plane), PreconditionerKind::pieces);
}

TEST(ParallelPieces, AreChosenForAStraightBarInMuchVoid) {
  for (const auto &[width, lambda, kind] : {std::tuple(6.0, 1.5, PreconditionerKind::pieces),
                                            std::tuple(20.0, 1.5, PreconditionerKind::multilevel),
                                            std::tuple(6.0, 1e4, PreconditionerKind::multilevel)}) {
    Case input = voxel_case({30, 30, 30}, lambda);
    input.problem.materials.push_back(
        hole([side = width](const Point &x) { return std::max(x[0], x[1]) > side; }));
    add_condition(input.problem, {z_min}, "xyz");
    EXPECT_EQ(choose_method(GridSystem(input.problem).regions, input.solver), kind)
        << width << ", " << lambda;
  }
}

TEST(ParallelPieces, BendAVerySlenderBar) {
  Case input = voxel_case({400, 8, 8}, 1.5);
  input.problem.materials.push_back(hole([](const Point &x) { return std::max(x[1], x[2]) > 2; }));
  add_condition(input.problem, {x_min}, "xyz");
  add_condition(input.problem, {x_max}, "xyz").displacement[2] = ScalarField(1.0);
  input.solver.maximum_iterations = 140;
  const RunResult result = solve(input);
  EXPECT_FALSE(warns_of(result, "takes over"));
  EXPECT_NEAR(result.strain_energy / solve_directly(input).strain_energy, 1, 1e-5);
}

TEST(ParallelPieces, SolveRubberAirGreyValuesAndPlanes) {
  std::map<std::string, Case> cases;
  for (const char *name : {"filled rubber", "porous rubber", "air", "grey values"})
    cases[name] = ragged_case(6, {12, 11, 13});
  cases["filled rubber"].problem.materials = {solid(5e3, 1), solid(3e4, 3e4, sponge(1, 0.5, 0))};
  cases["porous rubber"].problem.materials = {solid(5e3, 1), hole(sponge(1, 0.8, 0))};
  cases["air"].problem.materials = {solid(1.5e4, 1e4), solid(1e-5, 1e-5, sponge(6, 0.3, 0.5))};
  cases["grey values"].problem.materials = {rough_solid(1, 1), hole(sponge(1, 0.5, 0.3))};
  Case &plane = cases["plane"] = voxel_case({60, 50, 0}, 1);
  plane.problem.materials.push_back(hole(sponge(2, 0.8, 0.3)));
  add_condition(plane.problem, {y_min}, "xy");
  add_condition(plane.problem, {y_max}, "xy").displacement[1] = ScalarField(-0.1);

  for (auto &[name, input] : cases) {
    SCOPED_TRACE(name);
    probe_held_cells(input);
    input.solver.preconditioner = PreconditionerKind::pieces;
    const RunResult found = solve(input);
    const RunResult expected = solve_directly(input);
    EXPECT_LE(found.solver.iterations, 150);
    EXPECT_LE(sizes_of(found.probes, expected.probes).stress,
              one_solve.stress * sizes_of(expected.probes).stress);
  }
}

TEST(ParallelPieces, AirThatHoldsUpTheDisplacementGetsAWarning) {
  Case input = ragged_case(6, {20, 20, 20});
  input.problem.materials = {solid(1.5e4, 1e4), solid(1e-5, 1e-5, sponge(6, -0.2, 0.5))};
  const RunResult found = solve(input);
  EXPECT_TRUE(warns_of(found, "set Void = true"));
  EXPECT_NEAR(found.boundaries[1].force[2] / solve_directly(input).boundaries[1].force[2], 1, 1e-5);
}

TEST(ParallelPieces, TakeOverFromASlowFourierIteration) {
  // Long slits leave less than a quarter void, but make a body as soft as a sponge.
  Case input = voxel_case({128, 128, 0}, 1.5);
  input.problem.materials.push_back(
      hole([](const Point &x) { return static_cast<int>(x[1]) % 4 == 0 && noise(x, 1) > -0.9; }));
  input.homogenization = Homogenization::periodic;
  const RunResult found = solve(input);
  EXPECT_TRUE(warns_of(found, "`pieces` takes over"));
  input.solver.preconditioner = PreconditionerKind::pieces;
  expect_near(found.effective_stiffness, solve(input).effective_stiffness, 1e-5);
}

/// Two cubes of 2³ cells share a block, and touch over four faces or over one.
TEST(Pieces, EndAtAHinge) {
  for (const auto &[shift, count] : {std::pair(0, 1), std::pair(1, 2)}) {
    Case input = voxel_case({4, 4, 4}, 1);
    input.problem.materials.push_back(hole([step = shift](const Point &x) {
      const double middle = x[0] < 2 ? 1 : 1 + step;
      return std::abs(x[1] - middle) > 1 || std::abs(x[2] - middle) > 1;
    }));
    add_condition(input.problem, {x_min}, "xyz");
    const GridSystem system(input.problem, self());
    EXPECT_EQ(BlockPieces(system.body, {}).count(), count);
  }
}

/// A larger sponge holds rarer hinges, with longer parts hanging on them.
TEST(ParallelPieces, TakeHardlyMoreStepsOnALargerSponge) {
  const auto steps = [](int size) {
    Case input = ragged_case(3, {size, size, size});
    input.problem.materials = {solid(1.5, 1), hole(sponge(3, -0.5, 0.3))};
    return solve(input).solver.iterations;
  };
  EXPECT_LE(steps(72), 1.5 * steps(24));
}

TEST(ParallelPieces, AreChosenForARaggedBodyOfFlatCells) {
  Case input = ragged_case(1);
  for (double &z : input.problem.nodes[2])
    z *= 4;
  EXPECT_EQ(choice(input), PreconditionerKind::pieces);
}

/// An iteration on one level diverges if that on the level below overshoots more than it allows for.
TEST(ParallelPieces, SolveRubberOnManyLevels) {
  Case input = ragged_case(1, {40, 40, 36});
  input.problem.materials = {solid(2e3, 1), hole(sponge(1, 0.9, 0))};
  input.solver.maximum_iterations = 150;
  const RunResult result = solve(input);
  EXPECT_NEAR(-0.1 * result.boundaries[1].force[2] / result.strain_energy, 2, 1e-4);
}

TEST(ParallelPieces, RanksShareTheSolidOfALopsidedBody) {
  Case input = voxel_case({16, 16, 96}, 1);
  input.problem.materials.push_back(
      hole([](const Point &x) { return x[2] > 48 && std::max(x[0], x[1]) > 4; }));
  add_condition(input.problem, {z_min}, "xyz");
  add_condition(input.problem, {z_max}).pressure = ScalarField(1.0);
  Mesh mesh(world(), 3, input.problem.nodes);
  balance_solid(mesh, input.problem);
  const Body body(mesh, input.problem);
  EXPECT_LE(world().max(static_cast<double>(body.owned_solid_cells())),
            1.2 * static_cast<double>(body.range().solid_cells) / world().size());
  EXPECT_NEAR(solve(input).boundaries[0].force[2], 16, 16e-4);
}

TEST(ParallelPieces, AWeightOnMechanismsIsStillRefused) {
  Case input = ragged_case(1, {12, 12, 12});
  input.problem.body_force[0] = ScalarField(1.0);
  expect_refusal(input, "one cell thick");
}

/// The box is too large for a direct solve.
TEST(ParallelPieces, GiveWayToSplinesThatNameALoadedMechanism) {
  Case input = voxel_case({56, 56, 56}, 1.5);
  input.problem.materials.push_back(
      hole([](const Point &x) { return x[2] > 4 && (std::max(x[0], x[1]) > 1 || x[2] > 12); }));
  add_condition(input.problem, {z_min}, "xyz");
  input.problem.body_force[0] = ScalarField(1.0);
  const GridSystem system(input.problem);
  const std::vector<Fallback> fallbacks = list_fallbacks(system.regions, input.solver, choice(input));
  ASSERT_EQ(fallbacks.size(), 1);
  EXPECT_EQ(fallbacks[0].kind, PreconditionerKind::multilevel);
  expect_refusal(input, "one cell thick");
}

TEST(ParallelPieces, ThinPartsThatCarryTheLoadAreNamed) {
  Case input = box_case({5, 5, 6}, 1, {5, 5, 6});
  input.problem.materials.push_back(hole([](const Point &x) { return std::abs(x[0] - 2.5) > 0.6; }));
  add_condition(input.problem, {z_min}, "xyz");
  add_condition(input.problem, {z_max}, "xyz").displacement[2] = ScalarField(-0.1);
  EXPECT_TRUE(warns_of(solve(input), "much of the load passes through them"));
}

TEST(ParallelLoosePieces, ABarInAirIsHomogenized) {
  Case input = box_case({9, 6, 9}, 0, {9, 6, 9});
  input.problem.materials.push_back(
      hole([](const Point &x) { return std::abs(x[0] - 4.5) > 1.6 || std::abs(x[2] - 4.5) > 1.6; }));
  input.homogenization = Homogenization::mixed_uniform;
  const RunResult result = solve(input);
  EXPECT_NEAR(result.effective_stiffness[1][1], 2.0 / 9, 1e-6); // E times its share of the section
  for (const int across : {0, 2, 4})
    EXPECT_NEAR(result.effective_stiffness[across][across], 0, 1e-6);
}

TEST(ParallelLoosePieces, ASampleThatTouchesNoSideHasNoStiffness) {
  Case input = box_case({6, 6, 6}, 1);
  input.problem.materials.push_back(hole([](const Point &x) {
    return norm(x - Point{0.5, 0.5, 0.5}) > 0.3;
  }));
  input.homogenization = Homogenization::affine;
  EXPECT_EQ(solve(input).effective_stiffness, std::vector(6, std::vector<double>(6)));
}

} // namespace
} // namespace isochor::test
