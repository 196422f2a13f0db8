// Order 3 against exact solutions and statics.

#include "isochor/scheme/engines.h"
#include "support/tetrahedra.h"

#include <numeric>

namespace isochor::test {
namespace {

/// Takes the unit cube to a quarter of a tube with the radii 1 and 2.
Point to_quarter_tube(const Point &x) {
  return {(1 + x[0]) * std::cos(M_PI / 2 * x[1]), (1 + x[0]) * std::sin(M_PI / 2 * x[1]), x[2]};
}

TEST(Tetrahedra, TheStressConvergesWithTheThirdOrderAndTheEstimateFollowsIt) {
  const LameShell tube(2, HUGE_VAL);
  std::array<VectorField, 3> stress;
  for (int i = 0; i < 2; ++i)
    for (int j = 0; j < 2; ++j)
      stress[i][j] = ScalarField([=](const Point &x) { return tube.stress({x[0], x[1], 0}, i, j); });
  stress[2][2] = ScalarField(1.0 / 3);
  std::vector<double> errors;
  for (const int n : {2, 4}) {
    Case input = whole_tetrahedra(tetrahedra_in_cube(n, 0, 0, 1, to_quarter_tube), HUGE_VAL);
    on_side(input.problem, 0).pressure = ScalarField(1.0);
    for (int side = 2; side < 6; ++side)
      on_side(input.problem, side).normal_displacement.emplace();
    input.problem.exact = make_exact_solution(3, 1, {}, stress, {});
    const RunResult result = solve(input);
    errors.push_back(result.errors.at("stress"));
    EXPECT_LT(std::abs(std::log2(result.estimated_error.value() / errors.back())), 1) << n;
  }
  EXPECT_LT(errors[1], 3e-3);
  EXPECT_GT(std::log2(errors[0] / errors[1]), 2.7);
}

TEST(Tetrahedra, ASleeveTurnsFreelyOnAFrictionlessShaft) {
  const auto torque = [](const std::function<void(BoundaryCondition &)> &hold) {
    Case input = whole_tetrahedra(tetrahedra_in_cube(3, 0, 0, 1, to_quarter_tube), 2);
    on_side(input.problem, 1, [](const Point &x) { return cross({0, 0, 1}, x); });
    hold(on_side(input.problem, 0));
    return solve(input).boundaries[0].moment[2];
  };
  const double bonded = torque([](BoundaryCondition &bore) { bore.displacement.fill(ScalarField()); });
  EXPECT_GT(bonded, 1);
  EXPECT_LT(torque([](BoundaryCondition &bore) { bore.normal_displacement.emplace(); }), 1e-4 * bonded);
  EXPECT_LT(torque([](BoundaryCondition &bore) { bore.spring = {{1e6, 0}}; }), 1e-4 * bonded);
}

TEST(ParallelTetrahedra, AConfinedBodyHasItsHydrostaticPressure) {
  for (const auto &[lambda, solver] :
       {std::pair{HUGE_VAL, PreconditionerKind::direct}, {1e10, PreconditionerKind::multilevel}}) {
    Case input = whole_tetrahedra(tetrahedra_in_cube(2, 0.2, 0.04), lambda);
    Problem &problem = input.problem;
    input.solver.preconditioner = solver;
    for (int side = 0; side < 6; ++side)
      on_side(problem, side).normal_displacement =
          ScalarField(side == z_max && lambda < HUGE_VAL ? 1e-10 : 0);
    problem.body_force[2] = ScalarField(-1.0);
    input.output.probes = {{0.3, 0.6, 0.9}};
    EXPECT_NEAR(solve(input).probes[0].stress[0][0], lambda < HUGE_VAL ? 1.4 : 0.4, 1e-4);
    problem.boundary_conditions[z_max].normal_displacement = ScalarField(0.01);
    if (lambda == HUGE_VAL)
      expect_refusal(input, "volume");
  }
}

/// A temperature that is linear in space bends a free body without stress.
TEST(ParallelTetrahedra, AFreeBodyExpandsWithoutStress) {
  for (const PreconditionerKind solver : {PreconditionerKind::direct, PreconditionerKind::multilevel}) {
    Case input = whole_tetrahedra(tetrahedra_in_cube(2, 0.2, 0), HUGE_VAL);
    input.solver.preconditioner = solver;
    input.problem.free_body = true;
    input.problem.materials[0].expansion.emplace().fill(ScalarField(1.0));
    input.problem.temperature_change = ScalarField([](const Point &x) { return x[2] - 0.5; });
    input.output.probes = {{0.5, 0.5, 0.5}, {1, 0.5, 1}};
    const RunResult result = solve(input);
    EXPECT_LT(norm(result.probes[0].displacement - Point{0, 0, 1.0 / 24}), 1e-6);
    EXPECT_LT(norm(result.probes[1].displacement - Point{0.25, 0, 1.0 / 24}), 1e-6);
    EXPECT_LT(result.materials[0].peaks.von_mises.value, 1e-4);
    EXPECT_EQ(result.warnings, std::vector<std::string>());
  }
}

/// With ν = 0 and E = 2 a bar bends purely, and the spring beneath a plate acts in series.
TEST(ParallelTetrahedra, APlateBendsAndStretchesABarAsTheoryHasIt) {
  Case input = whole_tetrahedra(tetrahedra_in_cube(2, 0.2, 0), 0);
  on_side(input.problem, z_min).spring = {{4, 1}};
  BoundaryCondition &plate = on_side(input.problem, z_max, at_rest);
  plate.rigid.emplace();
  plate.moment_centre = {0.5, 0.5, 1};
  plate.force = {0, 0, 1};
  plate.moment = {0.1, 0, 0};
  const RunResult result = solve(input);
  constexpr double compliance = 1.0 / 2 + 1.0 / 4;
  EXPECT_NEAR(result.boundaries[1].motion->translation[2], compliance, 1e-9);
  EXPECT_NEAR(result.boundaries[1].motion->rotation[0], 0.1 * 12 * compliance, 1e-9);
  EXPECT_NEAR(result.boundaries[0].force[2], -1, 1e-9);
  EXPECT_NEAR(result.strain_energy, (1 + 0.01 * 12) / 4, 1e-9);
}

TEST(Tetrahedra, ALaminateHasItsEffectiveStiffnessAlongTheLayers) {
  Case input = whole_tetrahedra(tetrahedra_in_cube(2, 0, 0), 0);
  input.problem.materials.push_back(solid(0, 5, [](const Point &x) { return x[2] > 0.5; }));
  input.homogenization = Homogenization::mixed_uniform;
  const VoigtMatrix stiffness = solve(input).effective_stiffness;
  EXPECT_NEAR(stiffness[0][0], 6, 1e-8);
  EXPECT_NEAR(stiffness[2][2], 2 / (1.0 / 2 + 1.0 / 10), 1e-8);
  EXPECT_NEAR(stiffness[5][5], 3, 1e-8);
}

/// Void parts the top layer from the rest, and its pressure rests on the bottom layer alone.
TEST(ParallelTetrahedra, VoidPressesOnItsWallsAndLeavesAnIslandOut) {
  Case input = whole_tetrahedra(tetrahedra_in_cube(3, 0, 0), 0);
  input.problem.materials.push_back(hole([](const Point &x) { return std::abs(x[2] - 0.5) < 1.0 / 6; }));
  input.problem.materials[1].pressure = ScalarField(3.0);
  on_side(input.problem, z_min, at_rest);
  input.output.line = {{0.5, 0.5, 1.0 / 3}, {0.5, 0.5, 0.5}, {0.5, 0.5, 0.9}};
  const RunResult result = solve(input);
  EXPECT_EQ(result.floating_islands.cells, 54);
  EXPECT_NEAR(result.boundaries[0].force[2], 3, 1e-9);
  EXPECT_NEAR(result.pores.at(0).load.volume, 1.0 / 3, 1e-12);
  EXPECT_NEAR(result.line[0].displacement[2], -0.5, 1e-9);
  EXPECT_FALSE(result.line[1].is_inside || result.line[2].is_inside);
}

TEST(Tetrahedra, SliversAndInvertedElementsKeepAUniformStress) {
  for (const double thickness : {1e-2, 1e-4, -1.0}) {
    ElementMesh mesh = tetrahedra_in_cube(2, 0, 0, 1, [&](const Point &x) {
      // The lower half of the cube becomes a layer of that thickness.
      return thickness < 0
                 ? x
                 : Point{x[0], x[1],
                         x[2] < 0.5 ? 2 * thickness * x[2] : thickness + (2 * x[2] - 1) * (1 - thickness)};
    });
    if (thickness < 0)
      *std::find(mesh.nodes.begin(), mesh.nodes.end(), Point{0.25, 0.25, 0.25}) = {0.45, 0.05, 0.25};
    Case input = whole_tetrahedra(mesh, HUGE_VAL);
    for (const int side : {x_min, y_min, z_min})
      on_side(input.problem, side).normal_displacement.emplace();
    on_side(input.problem, x_max).pressure = ScalarField(-3.0);
    const RunResult result = solve(input);
    EXPECT_NEAR(result.strain_energy, 1.5, 1e-5) << thickness;
    EXPECT_NEAR(result.materials[0].peaks.von_mises.value, 3, 1e-3) << thickness;
    EXPECT_EQ(warns_of(result, "straightened"), thickness < 0);
  }
}

TEST(Tetrahedra, AFlatElementIsRefused) {
  ElementMesh mesh = rough_box(3, 1, 0, true);
  mesh.nodes[7][2] = 0;
  Case input = whole_tetrahedra(mesh, 1);
  clamp_all_sides(input.problem);
  expect_refusal(input, "tangled or degenerate");
}

/// A bar of length 1 on rollers has ω² = (π / 2)² (λ + 2μ) / ρ.
TEST(Tetrahedra, InverseIterationFindsTheLowestFrequencyOfABar) {
  Case input = whole_tetrahedra(tetrahedra_in_cube(2, 0.2, 0), 2);
  Problem &problem = input.problem;
  problem.materials[0].density = ScalarField(3.0);
  for (int side = 0; side < 5; ++side)
    on_side(problem, side).normal_displacement.emplace();
  const std::unique_ptr<Discretization> scheme = discretize(input, world());
  Log log;
  scheme->build_body(problem);
  scheme->set_up_solver(log);
  Problem weighed = problem;
  weighed.gravity = {0, 0, 1};
  scheme->set_load(weighed, {});
  scheme->solve(input.solver, log);
  const DofValues sag = scheme->displacement();
  const DofValues forces = scheme->body().apply_mass(sag);
  scheme->set_load(problem, {{}, forces});
  scheme->solve(input.solver, log);
  const DofValues mode = scheme->displacement();
  const auto work = [&](const DofValues &on) {
    return std::inner_product(mode.begin(), mode.end(), on.begin(), 0.0);
  };
  EXPECT_NEAR(work(forces) / work(scheme->body().apply_mass(mode)) / (M_PI * M_PI / 3), 1, 1e-3);
}

} // namespace
} // namespace isochor::test
