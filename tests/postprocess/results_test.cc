#include "isochor/base/simd_dispatch.h"
#include "isochor/scheme/engines.h"
#include "support/bodies.h"
#include "support/waves.h"

namespace isochor::test {
namespace {

using Stiffness = std::vector<std::vector<double>>;

void expect_stiffness(const RunResult &result, const Stiffness &expected) {
  ASSERT_EQ(result.effective_stiffness.size(), expected.size());
  for (std::size_t i = 0; i < expected.size(); ++i)
    for (std::size_t j = 0; j < expected.size(); ++j)
      EXPECT_NEAR(result.effective_stiffness[i][j], expected[i][j],
                  1e-5 * std::sqrt(expected[i][i] * expected[j][j]))
          << i << ", " << j;
}

void expect_constants(const RunResult &result, const std::map<std::string, double> &expected) {
  for (const auto &[name, value] : expected)
    EXPECT_NEAR(result.engineering_constants.at(name) / value, 1, 1e-4) << name;
}

TEST(ParallelHomogenization, ReturnsTheConstantsOfAHomogeneousMaterial) {
  for (const Index &cells : {Index{9, 7, 0}, Index{5, 4, 6}})
    for (const Homogenization boundary : {Homogenization::affine, Homogenization::mixed_uniform}) {
      SCOPED_TRACE(grid_name(cells) + (boundary == Homogenization::affine ? ", affine" : ", mixed"));
      Case input = box_case(cells, 1, {2, 1, 0.5});
      Random random(1);
      grade_randomly(input.problem, random);
      input.problem.materials = {solid(8, 2)}; // E = 5.6 and ν = 0.4
      input.homogenization = boundary;
      const RunResult result = solve(input);
      if (result.dim == 2) {
        expect_stiffness(result, {{12, 8, 0}, {8, 12, 0}, {0, 0, 2}});
        expect_constants(result, {{"E_x", 5.6 / (1 - 0.16)}, {"nu_xy", 0.4 / 0.6}, {"G_xy", 2}});
      } else {
        expect_stiffness(result, {{12, 8, 8, 0, 0, 0},
                                  {8, 12, 8, 0, 0, 0},
                                  {8, 8, 12, 0, 0, 0},
                                  {0, 0, 0, 2, 0, 0},
                                  {0, 0, 0, 0, 2, 0},
                                  {0, 0, 0, 0, 0, 2}});
        expect_constants(result, {{"E_x", 5.6}, {"E_z", 5.6}, {"nu_xy", 0.4}, {"nu_zy", 0.4}, {"G_yz", 2}});
      }
    }
}

TEST(ParallelHomogenization, ReturnsTheBackusAverageOfALaminate) {
  Case input = box_case({4, 5, 10}, 50);
  input.problem.materials.push_back(solid(30, 20, [](const Point &x) { return x[2] > 0.2 && x[2] < 0.5; }));
  input.problem.rotation = RotationSpace::per_material;
  input.homogenization = Homogenization::mixed_uniform;
  const RunResult result = solve(input);

  const auto mean = [](const auto &f) { return 0.7 * f(50.0, 1.0) + 0.3 * f(30.0, 20.0); };
  const double c33 = 1 / mean([](double l, double m) { return 1 / (l + 2 * m); });
  const double c13 = c33 * mean([](double l, double m) { return l / (l + 2 * m); });
  const double c11 = c13 * c13 / c33 + mean([](double l, double m) { return 4 * m * (l + m) / (l + 2 * m); });
  const double c44 = 1 / mean([](double, double m) { return 1 / m; });
  const double c66 = mean([](double, double m) { return m; });
  const double c12 = c11 - 2 * c66;
  expect_stiffness(result, {{c11, c12, c13, 0, 0, 0},
                            {c12, c11, c13, 0, 0, 0},
                            {c13, c13, c33, 0, 0, 0},
                            {0, 0, 0, c44, 0, 0},
                            {0, 0, 0, 0, c44, 0},
                            {0, 0, 0, 0, 0, c66}});
  const double minor = c11 * c33 - c13 * c13;
  expect_constants(result, {{"E_z", c33 - 2 * c13 * c13 / (c11 + c12)},
                            {"E_x", (c11 - c12) * (c33 * (c11 + c12) - 2 * c13 * c13) / minor},
                            {"nu_zx", c13 / (c11 + c12)},
                            {"nu_xz", c13 * (c11 - c12) / minor},
                            {"nu_xy", (c12 * c33 - c13 * c13) / minor},
                            {"G_xz", c44},
                            {"G_xy", c66}});
}

/// The largest errors: of the displacement in the box, on its sides and at its corners, and of the stress
/// inside. All sides are held, since between two loaded sides the cell values themselves err by h² log h.
Sizes probe_errors(int n) {
  Case input = box_case({n, n, 0}, 1);
  grade_smoothly(input.problem, 0.5);
  const Waves waves(2, 1);
  waves.apply(input.problem);
  for (BoundaryCondition &condition : input.problem.boundary_conditions)
    condition.displacement = input.problem.boundary_conditions[0].displacement;
  for_each_index({{}, {24, 24, 1}}, [&](const Index &i) {
    input.output.probes.push_back({i[0] / 23.0, i[1] / 23.0, 0});
  });
  Sizes errors;
  for (const ProbeResult &probe : solve(input).probes) {
    const Point &x = probe.position;
    for (int i = 0; i < 2; ++i) {
      keep_largest(errors.displacement, probe.displacement[i] - waves.displacement(x, i));
      for (int j = 0; j < 2 && std::max(std::abs(x[0] - 0.5), std::abs(x[1] - 0.5)) < 0.3; ++j)
        keep_largest(errors.stress, probe.stress[i][j] - waves.stress(x, i, j));
    }
  }
  return errors;
}

TEST(ParallelProbes, AreOfSecondOrder) {
  const Sizes coarse = probe_errors(16);
  const Sizes fine = probe_errors(64);
  EXPECT_GT(std::log2(coarse.displacement / fine.displacement) / 2, 1.8);
  EXPECT_GT(std::log2(coarse.stress / fine.stress) / 2, 1.8);
}

Case porous_composite(const Index &cells) {
  Case input = box_case(cells, 1);
  Problem &problem = input.problem;
  Random random(4);
  grade_randomly(problem, random);
  problem.materials = {rough_solid(1e4, 1), solid(10, 30, [](const Point &x) { return x[0] + x[1] > 1.2; }),
                       hole(region_of(problem, {{2, 2, 0}, {4, 4, 2}}))};
  add_condition(problem, {x_min}, "xyz");
  return input;
}

TEST(ParallelEnergy, IsHalfTheWorkOfTheWeight) {
  for (const Index &cells : {Index{21, 17, 0}, Index{7, 8, 6}}) {
    Case input = porous_composite(cells);
    Problem &problem = input.problem;
    problem.gravity = {1, -9, 0};
    problem.materials[0].density = ScalarField(2.0);
    problem.materials[1].density = ScalarField(5.0);
    probe_every_cell(input);
    const RunResult result = solve(input);

    double work = 0;
    double mass = 0;
    auto probe = result.probes.begin();
    for_each_index(cells_of(problem), [&](const Index &cell) {
      if (const Material &material = problem.materials[material_at(problem, centre_of(problem, cell))];
          !material.is_void()) {
        const double cell_mass = material.density({}) * volume_of(problem, cell);
        mass += cell_mass;
        work += cell_mass * dot(problem.gravity, (probe++)->displacement);
      }
    });
    EXPECT_NEAR(2 * result.strain_energy / work, 1, 1e-5) << grid_name(cells);
    EXPECT_NEAR(result.boundaries[0].force[1] / mass, 9, 1e-4) << grid_name(cells);
  }
}

TEST(ParallelEnergy, IsHalfTheWorkOfAMovedSupport) {
  for (const Index &cells : {Index{21, 17, 0}, Index{7, 8, 6}}) {
    Case input = porous_composite(cells);
    add_condition(input.problem, {x_max}, "xyz").displacement = {ScalarField(0.1), ScalarField(-0.2),
                                                                 ScalarField()};
    const RunResult result = solve(input);
    EXPECT_NEAR(2 * result.strain_energy / dot(result.boundaries[1].force, {0.1, -0.2, 0}), 1, 1e-5)
        << grid_name(cells);
  }
}

/// The two corner subcells cannot carry a shear on one side alone, and each drops a couple of t h² / 4.
/// With one material, a rotation for each is the same scheme, but is recovered by the general equations of a
/// vertex.
TEST(ParallelEnergy, IsTheSameFromRowsOfAnyWidthAsFromSingleVertices) {
  Case input = voxel_case({11, 6, 7}, 1e3);
  input.problem.materials.push_back(hole(sponge(3, 0.5, 0.5)));
  add_condition(input.problem, {x_min}, "xyz");
  add_condition(input.problem, {x_max}, "xyz").displacement[1] = ScalarField(0.1);
  input.solver.preconditioner = PreconditionerKind::direct;
  const auto energies = [&](RotationSpace rotation) {
    input.problem.rotation = rotation;
    Log log;
    const std::unique_ptr<Discretization> on_grid = grid::discretize(input, world());
    on_grid->build_body(input.problem);
    on_grid->set_load(input.problem, {});
    on_grid->set_up_solver(log);
    on_grid->solve(input.solver, log);
    return on_grid->recover().energies();
  };
  const Energies expected = energies(RotationSpace::per_material);
  const int widest = simd_lanes();
  for (int lanes = 2; lanes <= widest; lanes *= 2) {
    limit_simd_lanes(lanes);
    const Energies found = energies(RotationSpace::vertex);
    EXPECT_NEAR(found.materials[0] / expected.materials[0], 1, 1e-6) << lanes;
    EXPECT_NEAR(found.thin / expected.thin, 1, 1e-6) << lanes;
    EXPECT_NEAR(found.springs / expected.springs, 1, 1e-5) << lanes;
  }
}

TEST(ParallelMoments, OfAnEndShearBalanceToSecondOrder) {
  for (const int n : {4, 16}) {
    Case input = box_case({2 * n, n, 0}, 100, {2, 1, 1});
    add_condition(input.problem, {x_min}, "xy");
    add_condition(input.problem, {x_max}).traction[1] = ScalarField(1.0);
    const RunResult result = solve(input);
    EXPECT_NEAR(result.boundaries[1].moment[2], 2, 1e-12);
    EXPECT_NEAR(result.boundaries[0].moment[2], -2, 0.5 / (n * n) + 1e-5);
  }
}

/// Between rollers, each of two layers in series has the strain -p / (λ + 2μ).
TEST(ParallelMeans, AreThoseOfLayersUnderPressure) {
  Case input = box_case({8, 5, 4}, 2, {2, 0.5, 3});
  Problem &problem = input.problem;
  problem.materials.push_back(solid(4, 3, [](const Point &x) { return x[0] > 1.5; }));
  add_condition(problem, {x_min}, "x");
  add_condition(problem, {y_min, y_max}, "y");
  add_condition(problem, {z_min, z_max}, "z");
  add_condition(problem, {x_max}).pressure = ScalarField(2.0);
  problem.boundary_conditions[3].moment_centre = {0, 0, 1};
  const RunResult result = solve(input);

  const double shortening = 1.5 * 0.5 + 0.5 * 0.2;
  const BoundaryResult &piston = result.boundaries[3];
  EXPECT_NEAR(piston.area, 1.5, 1e-12);
  EXPECT_NEAR(piston.force[0], -3, 1e-12);
  EXPECT_NEAR(piston.moment[1], -3 * 0.5, 1e-12);
  EXPECT_NEAR(piston.moment[2], 3 * 0.25, 1e-12);
  EXPECT_NEAR(piston.mean_displacement[0], -shortening, 1e-5);
  EXPECT_NEAR(result.strain_energy, 3 * shortening / 2, 1e-5);
  EXPECT_NEAR(result.mean_stress[0][0], -2, 1e-5);
  EXPECT_NEAR(result.mean_strain[0][0], -shortening / 2, 1e-5);
  EXPECT_NEAR(result.materials[1].volume, 0.75, 1e-12);
  EXPECT_NEAR(result.materials[1].mean_strain[0][0], -0.2, 1e-5);
  EXPECT_NEAR(result.materials[1].mean_stress[1][1], -0.8, 1e-5);
  EXPECT_NEAR(result.materials[1].strain_energy, 0.75 * 0.2, 1e-5);
}

} // namespace
} // namespace isochor::test
