// Anisotropic and incompressible materials, plane stress and free bodies, on both engines.

#include "support/bodies.h"

namespace isochor::test {
namespace {

constexpr std::array<Index, 2> small_grids{Index{7, 6, 0}, Index{5, 4, 6}};

Tensor stress_of(const VoigtMatrix &stiffness, const Tensor &strain) {
  const std::vector<std::array<int, 2>> order = voigt_order(3);
  Tensor stress{};
  for (int i = 0; i < 6; ++i) {
    double &entry = stress[order[i][0]][order[i][1]];
    for (int j = 0; j < 6; ++j)
      entry += stiffness[i][j] * (j < 3 ? 1 : 2) * strain[order[j][0]][order[j][1]];
    stress[order[i][1]][order[i][0]] = entry;
  }
  return stress;
}

/// R T Rᵀ
Tensor turned(const Tensor &tensor, const Tensor &r) {
  Tensor result{};
  for (int i = 0; i < 3; ++i)
    for (int j = 0; j < 3; ++j)
      result[i][j] = dot(r[i], tensor * r[j]);
  return result;
}

void prescribe_strain(Problem &problem, const Tensor &strain) {
  BoundaryCondition &sides = clamp_all_sides(problem);
  for (int i = 0; i < problem.dim; ++i)
    sides.displacement[i] = ScalarField([row = strain[i]](const Point &x) { return dot(row, x); });
}

TEST(ParallelAnisotropy, TurningAMaterialAndItsLoadTurnsTheStress) {
  Random random(1);
  const VoigtMatrix stiffness = random_stiffness(random);
  const Tensor strain = strain_tensor({0.3, -0.1, 0.2, 0.5, -0.4, 0.1}, 3);
  for (const Engine engine : engines)
    for (const Point &angles : {Point{}, Point{30, 40, 15}}) {
      Case input = box_case({4, 5, 3}, 1);
      grade_randomly(input.problem, random);
      input.engine = engine;
      input.problem.materials = {crystal(stiffness, angles)};
      const Tensor rotation = bunge_rotation(angles);
      prescribe_strain(input.problem, turned(strain, rotation));
      const RunResult result = solve(input);
      expect_near(result.mean_stress, turned(stress_of(stiffness, strain), rotation), 1e-6);
      expect_near(result.mean_strain, turned(strain, rotation), 1e-6);
    }
}

TEST(ParallelAnisotropy, PlaneStrainHasTheStressOfSpace) {
  Random random(2);
  const VoigtMatrix stiffness = random_stiffness(random);
  const Tensor strain = strain_tensor({0.3, -0.1, 0.5}, 2);
  for (const Engine engine : engines) {
    Case input = box_case({6, 5, 0}, 1);
    input.engine = engine;
    input.problem.materials = {crystal(stiffness)};
    give_expansion(input.problem.materials[0], 0.1);
    input.problem.temperature_change = ScalarField(2.0);
    prescribe_strain(input.problem, strain);
    Tensor elastic = strain;
    add_scaled(elastic, -0.2, identity_tensor);
    const Tensor stress = stress_of(stiffness, elastic);
    const RunResult result = solve(input);
    expect_near(result.mean_stress, stress, 1e-6);
    EXPECT_NEAR(result.strain_energy, to_mandel(stress).dot(to_mandel(elastic)) / 2, 1e-6);
  }
}

TEST(ParallelAnisotropy, AnIsotropicMatrixGivesTheIsotropicAnswer) {
  const VoigtMatrix isotropic{{7, 3, 3, 0, 0, 0}, {3, 7, 3, 0, 0, 0}, {3, 3, 7, 0, 0, 0},
                              {0, 0, 0, 2, 0, 0}, {0, 0, 0, 0, 2, 0}, {0, 0, 0, 0, 0, 2}};
  for (const Index &cells : small_grids) {
    Case input = box_case(cells, 1);
    const Function region = [](const Point &x) { return noise(x, 1) > 0; };
    input.problem.materials.push_back(solid(3, 2, region));
    input.problem.materials.push_back(hole(region_of(input.problem, {{2, 2, 0}, {3, 4, 2}})));
    add_condition(input.problem, {x_min}, "xyz");
    add_condition(input.problem, {y_min}, "y");
    add_condition(input.problem, {x_max}).traction = {ScalarField(0.3), ScalarField(0.4), ScalarField(-0.3)};
    probe_every_cell(input);
    const RunResult expected = solve(input);
    input.problem.materials[1] = crystal(isotropic, {10, 20, 30}, region);
    for (const Engine engine : engines) {
      input.engine = engine;
      expect_close(solve(input).probes, expected.probes, two_solves);
    }
  }
}

/// Everything at once: grains, rubber, heat, a pore under pressure, and a body that can slide.
TEST(ParallelMaterials, TheEnginesAgreeOnAMixture) {
  Random random(3);
  for (const Index &cells : {Index{12, 11, 0}, Index{7, 6, 7}}) {
    Case input = box_case(cells, HUGE_VAL);
    Problem &problem = input.problem;
    problem.materials.push_back(
        crystal(random_stiffness(random), {}, [](const Point &x) { return x[0] > 0.55; }));
    problem.materials[1].orientation = [](const Point &x) { return Point{90 * x[1], 50 * x[0], 20}; };
    give_expansion(problem.materials[0], 0.1);
    problem.temperature_change = linear_field(random, 3);
    problem.materials.push_back(hole(region_of(problem, {{2, 2, problem.dim == 2 ? 0 : 2}, {4, 4, 4}})));
    problem.materials[2].pressure = ScalarField(0.3);
    add_condition(problem, {y_min}, "y");
    add_condition(problem, {y_max}).pressure = ScalarField(0.2);
    problem.free_body = true;
    probe_every_cell(input);
    const RunResult on_grid = solve(input);
    input.engine = Engine::triangulation;
    const RunResult on_triangulation = solve(input);
    expect_close(on_grid.probes, on_triangulation.probes, {1e-5, two_solves.stress});
    EXPECT_NEAR(on_grid.strain_energy / on_triangulation.strain_energy, 1, 1e-4);
  }
}

TEST(ParallelPlaneStress, ASheetFollowsHookesLaw) {
  for (const Engine engine : engines)
    for (const auto &[lambda, nu] : {std::pair{1.0, 0.25}, std::pair{HUGE_VAL, 0.5}, std::pair{0.0, 0.0}}) {
      Case input = box_case({5, 4, 0}, lambda);
      input.engine = engine;
      input.problem.plane_stress = true;
      add_symmetry_planes(input.problem);
      add_condition(input.problem, {x_max}).pressure = ScalarField(-2 * (1 + nu));
      const RunResult result = solve(input);
      expect_near(result.mean_strain, Tensor{{{1, 0, 0}, {0, -nu, 0}, {0, 0, -nu}}}, 1e-6);
      EXPECT_EQ(result.mean_stress[2][2], 0);
    }
}

TEST(ParallelIncompressible, IsTheLimitOfLargeLambda) {
  for (const Engine engine : engines)
    for (const Index &cells : {Index{40, 8, 0}, Index{8, 4, 7}})
      for (const bool with_pore : {false, true}) {
        SCOPED_TRACE(grid_name(cells) + (with_pore ? " with a pore" : ""));
        Case input = box_case(cells, 1e10, {1, 0.2, 1});
        if (with_pore)
          input.problem.materials.push_back(hole(region_of(input.problem, {{2, 2, 0}, {4, 4, 2}})));
        add_condition(input.problem, {y_min}, "xyz");
        add_condition(input.problem, {y_max}, "xyz").displacement[1] = ScalarField(-0.01);
        probe_every_cell(input);
        input.solver.preconditioner = PreconditionerKind::direct;
        const RunResult limit = solve(input);
        input.engine = engine;
        input.solver.preconditioner = PreconditionerKind::automatic;
        input.problem.materials[0] = solid(HUGE_VAL, 1);
        expect_close(solve(input).probes, limit.probes, two_solves);
      }
}

TEST(ParallelIncompressible, WaitsInASmallBodyForPressuresThatAlternateWithinCells) {
  Case input = voxel_case({10, 10, 10}, HUGE_VAL);
  input.problem.materials.push_back(hole(sponge(1, 1.2, 0)));
  add_condition(input.problem, {z_min}, "xyz");
  add_condition(input.problem, {z_max}, "xyz").displacement[2] = ScalarField(-0.1);
  probe_every_cell(input);
  input.solver.preconditioner = PreconditionerKind::direct;
  const RunResult found = solve(input);
  EXPECT_FALSE(warns_of(found, "alternates within the cells"));
  input.problem.materials[0] = solid(1e10, 1);
  expect_close(found.probes, solve(input).probes, two_solves);
}

TEST(Incompressible, ReportsInALargeBodyTheErrorOfPressuresThatAlternate) {
  Case input = voxel_case({32, 32, 32}, HUGE_VAL);
  clamp_all_sides(input.problem);
  add_rough_load(input.problem);
  for_each_index(Box{{}, {11, 11, 11}}, [&](const Index &cell) {
    input.output.probes.push_back({3 * cell[0] + 0.5, 3 * cell[1] + 0.5, 3 * cell[2] + 0.5});
  });
  const RunResult early = solve(input);
  EXPECT_TRUE(warns_of(early, "alternates within the cells"));
  input.solver.tolerance = one_solve.displacement;
  const RunResult late = solve(input);
  EXPECT_FALSE(warns_of(late, "alternates within the cells"));
  EXPECT_LE(late.solver.displacement_error, one_solve.displacement);
  expect_close(early.probes, late.probes,
               {early.solver.displacement_error.value(), early.solver.stress_error.value()});
}

TEST(ParallelIncompressible, AConfinedFluidHasAPressureOfZeroMean) {
  for (const Engine engine : engines)
    for (const Index &cells : small_grids) {
      Case input = box_case(cells, HUGE_VAL);
      input.engine = engine;
      input.problem.materials.push_back(solid(HUGE_VAL, 5, [](const Point &x) { return x[1] > 0.7; }));
      const std::string axes = "xyz";
      for (int j = 0; j < input.problem.dim; ++j)
        add_condition(input.problem, {2 * j, 2 * j + 1}, axes.substr(j, 1));
      input.problem.body_force[1] = ScalarField(-1.0);
      probe_every_cell(input);
      for (const ProbeResult &probe : solve(input).probes) {
        EXPECT_NEAR(probe.stress[0][0], probe.position[1] - 0.5, 1e-4);
        EXPECT_NEAR(norm(probe.displacement), 0, 1e-9);
      }
    }
}

TEST(ParallelIncompressible, AChangeOfAConfinedVolumeIsRefused) {
  for (const Engine engine : engines) {
    Case input = box_case({6, 5, 4}, HUGE_VAL);
    input.engine = engine;
    prescribe_strain(input.problem, strain_tensor({0.01, -0.009, 0, 0, 0, 0}, 3));
    expect_refusal(input, "is confined, and the load changes its volume");

    // Only the core is incompressible now, and the rest takes up the change.
    input.problem.materials = {solid(1, 1),
                               solid(HUGE_VAL, 1, region_of(input.problem, {{1, 1, 1}, {5, 4, 3}}))};
    const RunResult result = solve(input);
    EXPECT_NEAR(trace(result.mean_strain), 0.001, 1e-8);
    EXPECT_NEAR(trace(result.materials[1].mean_strain), 0, 1e-12);
  }
}

TEST(ParallelIncompressible, APeriodicCellFindsItsFreeStrains) {
  Case input = box_case({4, 3, 6}, HUGE_VAL);
  input.problem.materials.push_back(solid(HUGE_VAL, 3, [](const Point &x) { return x[2] > 0.5; }));
  input.homogenization = Homogenization::periodic;
  expect_refusal(input, "changes its volume");
  input.strain = MeanStrain(6);
  input.strain[0] = 0.01;
  const RunResult result = solve(input);
  expect_near(result.mean_stress, strain_tensor({3 * 2 * 0.01, 0, 0, 0, 0, 0}, 3), 1e-4);
  EXPECT_NEAR(result.applied_strain[2], -0.005, 1e-7);
}

TEST(ParallelIncompressible, ATubeHasTheDisplacementOfLame) {
  const LameShell shell(2, HUGE_VAL);
  Case input = shell.make_case(4);
  input.output.probes = {{1.2, 0.9, 0}};
  const ProbeResult probe = solve(input).probes.at(0);
  EXPECT_NEAR(probe.displacement[0] / shell.displacement(probe.position, 0), 1, 0.005);
}

TEST(ParallelFreeBody, BalancedLoadsNeedNoSupports) {
  for (const Engine engine : engines)
    for (const Index &cells : {Index{3, 2, 0}, Index{48, 40, 0}, Index{12, 12, 8}})
      for (const double lambda : {1.0, 1e6}) {
        SCOPED_TRACE(grid_name(cells) + ", lambda " + std::to_string(lambda));
        Case input = box_case(cells, lambda);
        input.engine = engine;
        add_condition(input.problem, {x_min, x_max}).pressure = ScalarField(-1.0);
        expect_refusal(input, "Loads/Free body");
        input.problem.free_body = true;
        probe_every_cell(input);
        const RunResult result = solve(input);
        expect_near(result.mean_stress,
                    strain_tensor({1, 0, input.problem.dim == 2 ? lambda / (2 * lambda + 2) : 0, 0, 0, 0}, 3),
                    1e-5);
        for (const ProbeResult &probe : result.probes) {
          const Point middle{0.5, 0.5, input.problem.dim == 2 ? 0 : 0.5};
          EXPECT_NEAR(norm(probe.displacement - result.mean_strain * (probe.position - middle)), 0, 1e-6);
        }
      }
}

TEST(ParallelFreeBody, ItsLoadsMustBalanceAndItMustBeOnePiece) {
  for (const Engine engine : engines) {
    Case input = box_case({8, 6, 0}, 1, {2, 1, 1});
    input.engine = engine;
    input.problem.free_body = true;
    add_condition(input.problem, {x_max}).traction[1] = ScalarField(3.0);
    expect_refusal(input, "their resultant is the force (0, 3) and the moment 3 about");
    add_condition(input.problem, {x_min}).traction[1] = ScalarField(-3.0);
    expect_refusal(input, "the force (0, 0) and the moment 6 about");
    Case bent = input; // A bending stress on one end balances that moment, though not on each face by itself.
    bent.problem.boundary_conditions[1].pressure =
        ScalarField([](const Point &x) { return 72 * (x[1] - 0.5); });
    EXPECT_GT(solve(bent).strain_energy, 0);
    input.problem.materials.push_back(hole([](const Point &x) { return std::abs(x[0] - 0.625) < 0.1; }));
    expect_refusal(input, "a free body must be one piece");
  }
}

} // namespace
} // namespace isochor::test
