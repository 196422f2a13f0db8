// The second-order form against exact solutions, and through the whole run.

#include "isochor/solver/fallback.h"
#include "isochor/solver/indefinite_iteration.h"
#include "isochor/triangulation/mesh.h"
#include "isochor/triangulation/second_order/solution.h"
#include "isochor/triangulation/second_order/solver.h"
#include "support/bodies.h"
#include "support/waves.h"

namespace isochor::test {
namespace {

Case at_second_order(Case input, PreconditionerKind solver = PreconditionerKind::automatic) {
  input.engine = Engine::triangulation;
  input.problem.order = 2;
  input.solver.preconditioner = solver;
  return input;
}

/// The dimension, whether the cells are split simplices, and λ.
class SecondOrderConvergence : public testing::TestWithParam<std::tuple<int, bool, double>> {};

/// Each mesh is rough in its own way, so the cells do not approach parallelepipeds. A split
/// tetrahedron has faces that are far from parallelograms, on which the forces of a linear stress are not
/// bilinear.
TEST_P(SecondOrderConvergence, HoldsOnRoughMeshesAndTheEstimateFollows) {
  const auto [dim, simplices, lambda] = GetParam();
  std::vector<std::map<std::string, double>> errors;
  for (const int factor : {1, 2}) {
    const int cells = factor * (dim == 2 ? 8 : simplices ? 2 : 4);
    Case input = at_second_order(mesh_case(rough_box(dim, cells, 0.2, simplices), 0, lambda));
    Waves(dim, lambda).apply(input.problem);
    const RunResult result = solve(input);
    errors.push_back(result.errors);
    EXPECT_NEAR(std::log2(result.estimated_error.value() / result.errors.at("stress")), 0, 1);
  }
  EXPECT_GT(std::log2(errors[0]["stress"] / errors[1]["stress"]), dim == 3 && simplices ? 1.5 : 1.75);
  EXPECT_GT(std::log2(errors[0]["displacement"] / errors[1]["displacement"]), 1.75);
  EXPECT_LT(errors[1]["stress"], 0.03);
}

INSTANTIATE_TEST_SUITE_P(, SecondOrderConvergence,
                         testing::Combine(testing::Values(2, 3), testing::Bool(), testing::Values(1, 1e8)));

TEST(ParallelSecondOrder, FollowsTheManifoldsOfAGenerator) {
  for (const int dim : {2, 3}) {
    const RunResult result = solve(at_second_order(LameShell(dim, HUGE_VAL).make_case(2)));
    EXPECT_NEAR(result.strain_energy / (dim == 2 ? M_PI / 6 : M_PI / 14), 1, 5e-4);
    EXPECT_NEAR(result.materials[0].volume / (dim == 2 ? 3 * M_PI / 4 : 7 * M_PI / 6), 1, 1e-4);
    EXPECT_NEAR(norm(result.materials[0].peaks.von_mises.position), 1, 1e-9);
    EXPECT_TRUE(result.warnings.empty());
  }
}

TEST(ParallelSecondOrder, TakesTheUniformPressureOfAConfinedBodyFromItsVolume) {
  for (const PreconditionerKind solver : {PreconditionerKind::amg, PreconditionerKind::direct}) {
    Case input = at_second_order(mesh_case(rough_box(3, 2, 0.2, true), 0, 1e8), solver);
    prescribe_everywhere(input.problem, [](const Point &x) { return Point{1e-8 * x[0] + x[1], 0, 0}; });
    const RunResult result = solve(input);
    expect_near(result.mean_stress, Tensor{{{1, 1, 0}, {1, 1, 0}, {0, 0, 1}}}, 1e-5);

    input.problem.materials = {solid(HUGE_VAL, 1)};
    expect_near(solve(input).mean_stress, Tensor{{{0, 1, 0}, {1, 0, 0}, {0, 0, 0}}}, 1e-5);
    input.problem.boundary_conditions[0].displacement[2] =
        ScalarField([](const Point &x) { return 0.01 * x[2]; });
    expect_refusal(input, "is confined, and the load changes its volume by about 0.01");
  }
}

TEST(ParallelSecondOrder, FindsTheFreeStrainsOfAnIncompressibleCell) {
  Case input = at_second_order(mesh_case(rough_box(3, 2, 0.2), 0, HUGE_VAL));
  input.homogenization = Homogenization::affine;
  input.strain = {0.01, std::nullopt, std::nullopt, 0.0, 0.0, 0.0};
  const RunResult result = solve(input);
  EXPECT_NEAR(result.applied_strain[1], -0.005, 1e-7);
  expect_near(result.mean_stress, Tensor{{{0.03, 0, 0}, {}, {}}}, 1e-4);
}

TEST(ParallelSecondOrder, HomogenizesACrystalToItsOwnStiffness) {
  Random random(3);
  const VoigtMatrix stiffness = random_stiffness(random);
  Case input = at_second_order(mesh_case(rough_box(3, 2, 0.2), 0, 1));
  input.problem.materials = {crystal(stiffness)};
  input.homogenization = Homogenization::affine;
  expect_near(solve(input).effective_stiffness, stiffness, 1e-7);
}

TEST(ParallelSecondOrder, LetsAFreeBodyExpandWithoutStress) {
  for (const PreconditionerKind solver : {PreconditionerKind::amg, PreconditionerKind::direct}) {
    Case input = at_second_order(mesh_case(rough_box(3, 2, 0.2, true), 0, 1e4), solver);
    input.problem.materials.push_back(solid(100, 100, [](const Point &x) { return x[0] > 0.5; }));
    for (Material &material : input.problem.materials)
      give_expansion(material, 1e-3);
    input.problem.temperature_change = ScalarField(1.5);
    input.problem.free_body = true;
    input.output.probes = {{0, 0.5, 0.5}, {1, 0.5, 0.5}};
    const RunResult result = solve(input);
    EXPECT_NEAR(result.probes[1].displacement[0] - result.probes[0].displacement[0], 1.5e-3, 1e-8);
    EXPECT_LT(result.materials[0].peaks.von_mises.value, 1e-8);
    EXPECT_EQ(result.estimated_error, 0);
    EXPECT_TRUE(result.warnings.empty());
  }
}

/// Its displacement is quadratic, so the cells leave a small stress, which is no reason to refine.
TEST(ParallelSecondOrder, DoesNotChaseTheStressOfALinearTemperature) {
  Case input = at_second_order(mesh_case(rough_box(2, 4, 0.2, true), 0, 1));
  input.problem.plane_stress = input.problem.free_body = true;
  give_expansion(input.problem.materials[0], 1e-3);
  input.problem.temperature_change = ScalarField([](const Point &x) { return x[1]; });
  const RunResult result = solve(input);
  EXPECT_LT(result.materials[0].peaks.von_mises.value, 0.01 * 2.5e-3); // of what a restraint would cause
  EXPECT_LT(result.estimated_error, 0.05);
}

/// A pressure in a pore and the same on the outside leave a uniform stress.
TEST(ParallelSecondOrder, PressesTheWallsOfPores) {
  Case input = at_second_order(mesh_case(rough_box(2, 8, 0.2), 0, 2));
  input.problem.materials.push_back(hole([](const Point &x) { return norm(x - Point{0.5, 0.5, 0}) < 0.25; }));
  input.problem.materials[1].pressure = ScalarField(3.0);
  input.problem.plane_stress = true;
  add_symmetry_planes(input.problem);
  add_condition(input.problem, {x_max, y_max}).pressure = ScalarField(3.0);
  const RunResult result = solve(input);
  expect_near(result.materials[0].mean_stress, spherical(-3, 2), 1e-9);
  EXPECT_NEAR(result.mean_stress[0][0], -3, 1e-9);
  EXPECT_NEAR(result.materials[0].peaks.von_mises.value, 3, 1e-8);
}

TEST(ParallelSecondOrder, RefinesAPartOneCellThickByItself) {
  Case input = at_second_order(box_case({20, 1, 0}, 0, {20, 1, 1}));
  add_condition(input.problem, {x_min}, "xy");
  add_condition(input.problem, {x_max}).traction[1] = ScalarField(1.0);
  const RunResult result = solve(input);
  EXPECT_EQ(result.cells, std::vector<std::int64_t>{80});
  const double deflection = 4 * 20 * 20 * 20 / 2.0 + 1.2 * 20;
  EXPECT_NEAR(result.boundaries[1].mean_displacement[1] / deflection, 1, 2e-3);
  EXPECT_TRUE(result.warnings.empty());
}

/// Two triangles of second order on the unit square, whose lower side bulges inwards by `bulge`.
ElementMesh bulging_square(double bulge) {
  ElementMesh mesh;
  mesh.nodes = {{0, 0, 0},   {1, 0, 0},     {1, 1, 0},   {0, 1, 0},  {0.5, bulge, 0},
                {1, 0.5, 0}, {0.5, 0.5, 0}, {0.5, 1, 0}, {0, 0.5, 0}};
  mesh.elements = {{ElementShape::triangle, {0, 1, 2, 4, 5, 6}, 1},
                   {ElementShape::triangle, {0, 2, 3, 6, 7, 8}, 2}};
  return mesh;
}

TEST(ParallelSecondOrder, StraightensATangledElementAsFarAsNeeded) {
  const auto run = [](double bulge) {
    Case input = at_second_order(mesh_case(bulging_square(bulge), 1, 1));
    add_condition(input.problem, {y_max}, "xy");
    return solve(input);
  };
  const RunResult sound = run(0.1);
  EXPECT_NEAR(sound.materials[0].volume, 1 - 2 * 0.1 / 3, 1e-12);
  EXPECT_TRUE(sound.warnings.empty());
  const RunResult mended = run(0.3);
  EXPECT_TRUE(warns_of(mended, "straightened as far as needed: 1, the first being element 1"));
  EXPECT_NEAR(mended.materials[0].volume, 1 - 2 * 0.19 / 3, 0.02);
}

TEST(ParallelSecondOrder, WarnsOfARoundPartInStraightElements) {
  const ElementMesh square = rough_box(2, 4, 0);
  ElementMesh ring = square;
  for (Point &x : ring.nodes)
    x = (1 + x[0]) * Point{std::cos(x[1]), std::sin(x[1]), 0};
  for (const int refinements : {0, 1})
    for (const bool is_round : {true, false}) {
      Case input = at_second_order(mesh_case(is_round ? ring : square, refinements, 1));
      add_condition(input.problem, {y_min}, "xy");
      EXPECT_EQ(warns_of(solve(input), "is faceted"), is_round);
    }
}

TEST(ParallelEstimate, TellsABoxThatLocksOfTheSecondOrderOnBothEngines) {
  std::vector<double> estimates;
  for (const Engine engine : engines) {
    Case input = box_case({8, 8, 0}, 1, {50, 1, 1});
    input.engine = engine;
    add_condition(input.problem, {x_min}, "xy");
    add_condition(input.problem, {x_max}).traction[1] = ScalarField(1.0);
    const RunResult result = solve(input);
    EXPECT_TRUE(warns_of(result, "Discretization/Order = 2"));
    estimates.push_back(result.estimated_error.value());
    EXPECT_TRUE(solve(at_second_order(input)).warnings.empty());
  }
  EXPECT_NEAR(estimates[0] / estimates[1], 1, 1e-4);
}

TEST(ParallelEstimate, FollowsTheErrorOfTheFirstOrder) {
  Case input = box_case({32, 32, 0}, 1);
  Waves(2, 1).apply(input.problem);
  const RunResult result = solve(input);
  EXPECT_NEAR(std::log2(result.estimated_error.value() / result.errors.at("stress")), 0, 1.6);
}

/// A bonded layer of rubber, a thousand times as wide as thick. Lubrication theory gives it the force 1e6,
/// and a parabola needs a few cells across it.
Case pressed_film(PreconditionerKind solver) {
  Case input = at_second_order(box_case({200, 4, 0}, HUGE_VAL, {1000, 1, 1}), solver);
  add_condition(input.problem, {y_min}, "xy");
  add_condition(input.problem, {y_max}, "xy").displacement[1] = ScalarField(-1e-3);
  return input;
}

TEST(ParallelSecondOrder, ReportsAnIterationThatEnds) {
  Case input = pressed_film(PreconditionerKind::amg);
  input.solver.maximum_iterations = 50;
  Log log;
  const SolverReport report = simulate(input, world(), log).solver;
  EXPECT_FALSE(report.converged);
  EXPECT_NE(report.failure.find("Maximum iterations"), std::string::npos);
  EXPECT_NEAR(solve(at_second_order(input)).boundaries[1].force[1] / -1e6, 1, 0.01);
}

/// The automatic choice starts with AMG only on meshes too large for a test, so it is planned by hand.
TEST(ParallelSecondOrder, HandsASlowIterationOver) {
  namespace form = triangulation::second_order;
  const Problem problem = pressed_film(PreconditionerKind::automatic).problem;
  const triangulation::Mesh<2> mesh(world(), problem, [](double) {});
  const triangulation::Body<2> body(mesh.dof_handler(), mesh.labels(), problem, {0, &mesh.mapping()});
  const form::MixedForm<2> mixed(body, mesh.mapping(), problem);
  const form::Load<2> load(mixed.matrix, problem);
  form::BlockVector unknowns = mixed.space.zeros();
  form::KnownStress<2> stresses;
  std::string lines;
  Log log([&](const std::string &line) { lines += line; });
  const SolverReport report =
      form::Solver<2>(mixed.matrix, {form::Method::amg, 0, true}).solve(load, {}, unknowns, log, stresses);
  EXPECT_TRUE(report.converged) << report.failure;
  EXPECT_GT(report.iterations, usual_iteration_limit);
  EXPECT_NE(lines.find("so this takes over"), std::string::npos) << lines;
  EXPECT_NEAR(form::Solution<2>(load, unknowns, 1).energies().total() / (1e6 * 1e-3 / 2), 1, 0.01);
}

TEST(ParallelSecondOrder, SolvesDirectlyWithoutMumps) {
  const WithoutMumps guard;
  const RunResult film = solve(pressed_film(PreconditionerKind::automatic));
  EXPECT_NEAR(film.boundaries[1].force[1] / -1e6, 1, 0.01);
  EXPECT_LE(film.solver.iterations, 20);

  // A solid cylinder of height 1 and radius 1 with E = 2.5 is stretched by 1%.
  Case cylinder = at_second_order(box_case({6, 6, 0}, 1));
  cylinder.problem.axisymmetric = true;
  add_condition(cylinder.problem, {y_min}, "y");
  add_condition(cylinder.problem, {y_max}, "y").displacement[1] = ScalarField(0.01);
  EXPECT_NEAR(solve(cylinder).boundaries[1].force[1], 0.025 * M_PI, 1e-8);
}

/// A diagonal system of two unknowns, without a preconditioner.
SolverReport solve_diagonal(double first, double second, std::array<double, 2> &solution) {
  using Vector = IndefiniteSystem::Vector;
  const auto norms = [](const Vector &vector) { return FieldNorms{vector.l2_norm(), 0}; };
  const IndefiniteSystem system{[&](Vector &result, const Vector &vector) {
                                  result[0] = first * vector[0];
                                  result[1] = second * vector[1];
                                },
                                [](Vector &result, Vector &residual) { result = residual; }, norms, norms,
                                [](const Vector &) {
                                  return FieldNorms{1e-10, 1e-10};
                                }};
  Vector load(std::vector<dealii::types::global_dof_index>{1, 1});
  Vector unknowns(load);
  load = 1;
  SolverReport report = iterate_indefinite(system, load, unknowns, 100, Log());
  solution = {unknowns[0], unknowns[1]};
  return report;
}

TEST(IndefiniteIteration, SolvesOrNamesItsFailure) {
  std::array<double, 2> solution{};
  EXPECT_TRUE(solve_diagonal(2, -4, solution).converged);
  EXPECT_NEAR(solution[0], 0.5, 1e-9);
  EXPECT_NEAR(solution[1], -0.25, 1e-9);
  EXPECT_FALSE(solve_diagonal(2, 0, solution).converged);
  const SolverReport broken = solve_diagonal(2, NAN, solution);
  EXPECT_FALSE(broken.converged);
  EXPECT_NE(broken.failure.find("not finite"), std::string::npos);
}

} // namespace
} // namespace isochor::test
