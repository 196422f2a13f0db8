// Heat, eigenstrains and pore pressure, against the relations of Levin and Biot and exact states.

#include "support/bodies.h"

#include <Eigen/LU>

namespace isochor::test {
namespace {

/// The strain of a body with this stiffness under a unit tension along all axes.
Tensor strain_under_unit_tension(const VoigtMatrix &stiffness) {
  MandelMatrix matrix;
  for (int i = 0; i < 6; ++i)
    matrix.row(i) = MandelVector(stiffness[i].data());
  const MandelVector strain = matrix.inverse() * to_mandel(identity_tensor);
  return strain_tensor({strain.begin(), strain.end()}, 3);
}

std::vector<Case> homogenizations(const Case &input) {
  std::vector<Case> cases(3, input);
  cases[0].homogenization = Homogenization::periodic;
  cases[1].homogenization = cases[2].homogenization = Homogenization::affine;
  cases[2].engine = Engine::triangulation;
  return cases;
}

/// Levin, On the coefficients of thermal expansion of heterogeneous materials (1967).
TEST(ParallelHeat, TwoPhasesExpandAsLevinSays) {
  Case input = voxel_case({7, 6, 5}, 2);
  input.problem.materials.push_back(solid(30, 12, sponge(1, 0.1, 0.3)));
  give_expansion(input.problem.materials[0], 5e-5);
  give_expansion(input.problem.materials[1], 1e-5);
  const double soft = 1 / (3 * 2.0 + 2); // 1 / 3K
  const double stiff = 1 / (3 * 30.0 + 24);
  for (const Case &variant : homogenizations(input)) {
    const RunResult result = solve(variant);
    Tensor expected = spherical(1e-5 - 4e-5 * stiff / (soft - stiff));
    add_scaled(expected, 4e-5 / (soft - stiff), strain_under_unit_tension(result.effective_stiffness));
    expect_near(result.effective_expansion.value(), expected, 1e-4);
  }
}

TEST(ParallelHeat, AFreeBodyExpandsWithoutStressOnAnyMesh) {
  for (const int dim : {2, 3})
    for (const double lambda : {1.0, 1e4, HUGE_VAL})
      for (Case input :
           {box_case({9, 8, dim == 2 ? 0 : 7}, lambda), mesh_case(rough_box(dim, 3, 0.2), 1, lambda)}) {
        SCOPED_TRACE(testing::Message()
                     << dim << "D, lambda " << lambda << (input.problem.mesh ? ", rough" : ""));
        input.problem.plane_stress = dim == 2;
        input.problem.free_body = true;
        give_expansion(input.problem.materials[0], 1e-3);
        input.problem.temperature_change = ScalarField(10.0);
        const RunResult result = solve(input);
        expect_near(result.mean_strain, spherical(0.01), 1e-6);
        EXPECT_LT(result.strain_energy, 1e-12 * 0.01 * 0.01);
      }
}

TEST(ParallelHeat, AHeldBodyIsUnderPressure) {
  for (const Engine engine : engines)
    for (const Index &cells : {Index{6, 5, 0}, Index{4, 5, 3}}) {
      Case input = box_case(cells, 2);
      input.engine = engine;
      clamp_all_sides(input.problem);
      give_expansion(input.problem.materials[0], 0.01);
      input.problem.temperature_change = ScalarField(1.0);
      const RunResult result = solve(input);
      expect_near(result.mean_stress, spherical(-0.08), 1e-8);
      EXPECT_NEAR(result.strain_energy, 3 * 0.08 * 0.01 / 2, 1e-10);
      EXPECT_NEAR(result.boundaries[0].force[0], 0, 1e-10);
    }
}

/// The stress in rubber is some 1e-5 of what its thermal strain would cause if it were held.
TEST(ParallelHeat, TheSmallStressInRubberIsAccurate) {
  Case input = box_case({32, 24, 0}, 1e5);
  add_condition(input.problem, {y_min}, "xy");
  give_expansion(input.problem.materials[0], 0.01);
  input.problem.temperature_change = ScalarField(1.0);
  probe_every_cell(input);
  const RunResult found = solve(input);
  input.solver.preconditioner = PreconditionerKind::direct;
  input.solver.tolerance = 1e-9;
  expect_close(found.probes, solve(input).probes, one_solve);
}

TEST(ParallelEigenstrain, AUniformOneIsTheEffectiveOne) {
  Case input = voxel_case({6, 5, 4}, 2);
  input.problem.materials.push_back(solid(30, 12, sponge(1, 0.1, 0.3)));
  const Tensor strain = strain_tensor({0.3, -0.1, 0.2, 0.5, -0.4, 0.1}, 3);
  for (Material &material : input.problem.materials) {
    material.eigenstrain.emplace();
    for (int e = 0; e < 9; ++e)
      (*material.eigenstrain)[e / 3][e % 3] = ScalarField(strain[e / 3][e % 3]);
  }
  for (const Case &variant : homogenizations(input))
    expect_near(solve(variant).effective_eigenstrain.value(), strain, 1e-4);
}

/// With one solid, b = I - C : I / 3K.
TEST(ParallelPores, OneSolidHasTheTensorOfBiot) {
  Case input = voxel_case({8, 7, 6}, 2);
  input.problem.materials.push_back(hole([](const Point &x) {
    return norm(x - Point{3.7, 3.5, 3}) < 2.1 && x[1] < x[0] + 1;
  }));
  input.problem.materials[1].pressure = ScalarField(7.0);
  for (const Case &variant : homogenizations(input)) {
    const RunResult result = solve(variant);
    Tensor expected = identity_tensor;
    const std::vector<std::array<int, 2>> order = voigt_order(3);
    for (int n = 0; n < 6; ++n) {
      const VoigtVector &row = result.effective_stiffness[n];
      const auto [a, b] = order[n];
      expected[b][a] = expected[a][b] -= (row[0] + row[1] + row[2]) / 8;
    }
    expect_near(result.biot_tensor.value(), expected, 1e-4);
  }
}

TEST(ParallelPores, TheSupportsBearTheResultantOnTheWalls) {
  for (const Engine engine : engines) {
    Case input = voxel_case({8, 6, 0}, 1);
    input.engine = engine;
    input.problem.materials.push_back(hole(region_of(input.problem, {{2, 2, 0}, {5, 4, 1}})));
    input.problem.materials[1].pressure = ScalarField([](const Point &x) { return 10 - x[1]; });
    add_condition(input.problem, {y_min}, "xy");
    const RunResult result = solve(input);
    const PoreLoad &pore = result.pores.at(0).load; // The fluid weighs 1 for each unit of volume.
    EXPECT_NEAR(pore.volume, 6, 1e-12);
    EXPECT_NEAR(pore.wall_area, 10, 1e-12);
    EXPECT_NEAR(norm(pore.force - Point{0, -6, 0}), 0, 1e-12);
    EXPECT_NEAR(pore.moment[2], -6 * 3.5, 1e-12);
    EXPECT_NEAR(norm(result.boundaries[0].force + pore.force), 0, 1e-4);
  }
}

} // namespace
} // namespace isochor::test
