#include "isochor/grid/discretization/cell_stencils.h"
#include "isochor/grid/solver/algebraic.h"
#include "isochor/grid/solver/linear_solver.h"
#include "support/meshes.h"
#include "support/system.h"

namespace isochor::test {
namespace {

enum class Loading { rough_force, weight, pure_shear, lid, compression, end_shear };

constexpr std::array<Loading, 6> loadings{Loading::rough_force, Loading::weight,      Loading::pure_shear,
                                          Loading::lid,         Loading::compression, Loading::end_shear};

Case loaded_case(const Index &cells, double lambda, Loading loading) {
  Case input = box_case(cells, lambda);
  Problem &problem = input.problem;
  switch (loading) {
  case Loading::rough_force:
    clamp_all_sides(problem);
    add_rough_load(problem);
    break;
  case Loading::weight: // pressure carries nearly all of it, and the displacement is of order 1/λ
    add_condition(problem, {x_min, x_max, y_min, z_min, z_max}, "xyz");
    problem.body_force[1] = ScalarField(-1.0);
    break;
  case Loading::pure_shear:
    clamp_all_sides(problem).displacement = {ScalarField([](const Point &x) { return x[0]; }),
                                             ScalarField([](const Point &x) { return -x[1]; }),
                                             ScalarField()};
    break;
  case Loading::lid:
    clamp_all_sides(problem);
    add_condition(problem, {y_max}, "xyz").displacement[0] =
        ScalarField([](const Point &x) { return x[0] * (1 - x[0]); });
    break;
  case Loading::compression:
    add_condition(problem, {y_min}, "xyz");
    add_condition(problem, {y_max}, "xyz").displacement[1] = ScalarField(-0.01);
    break;
  case Loading::end_shear:
    add_condition(problem, {x_min}, "xyz");
    add_condition(problem, {x_max}).traction[1] = ScalarField(1.0);
    break;
  }
  return input;
}

/// The discrete solution, by a direct solve and iterative refinement, with no stopping criterion.
Field refined_solution(const GridSystem &system, const Load &load) {
  const MatrixFreeOperator op(system.regions);
  const auto direct = make_direct_solver(assemble_cell_stencils(system.regions), system.mesh.layout());
  Field u = system.zeros();
  Field residual = system.zeros();
  Field correction = system.zeros();
  for (int round = 0; round < 6; ++round) {
    op.residual(load, u, residual);
    direct->apply(residual, correction);
    u.add(1, correction);
  }
  EXPECT_LE(system.dot(correction, correction), 1e-14 * system.dot(u, u));
  return u;
}

/// Of the displacement and of the stress, by their largest values.
std::pair<double, double> relative_solver_errors(const Case &input) {
  const GridSystem system(input.problem);
  const Load load(system.regions, input.problem);
  Log log;
  Iterate solved;
  const SolverReport report = system.solver(input.solver).solve(load, input.solver, solved, log);
  EXPECT_TRUE(report.converged) << report.failure;

  Field exact = refined_solution(system, load);
  Field error = system.zeros();
  assign(system.body, solved.displacement, error);
  error.add(-1, exact);
  const MatrixFreeOperator op(system.regions);
  return {world().max(error.local_max_norm()) / world().max(exact.local_max_norm()),
          op.stress_magnitude(nullptr, error).largest / op.stress_magnitude(&load, exact).largest};
}

void expect_promised_accuracy(const Case &input) {
  const auto [displacement, stress] = relative_solver_errors(input);
  EXPECT_LE(displacement, 1e-6);
  EXPECT_LE(stress, 1e-4);
}

Case porous_case(double porosity) {
  Case input = loaded_case({48, 48, 0}, 1, Loading::compression);
  input.problem.materials.push_back(
      hole([porosity](const Point &x) { return noise(x, 1) > std::cos(porosity * std::acos(-1.0)); }));
  return input;
}

TEST(ParallelAutomaticCriterion, MeetsItsBoundsOnDisplacementAndStress) {
  for (const Index &cells : {Index{48, 40, 0}, Index{10, 9, 8}})
    for (const double lambda : {1.0, 1e4, 1e8})
      for (const Loading loading : loadings) {
        SCOPED_TRACE(testing::Message() << grid_name(cells) << ", lambda " << lambda << ", loading "
                                        << static_cast<int>(loading));
        expect_promised_accuracy(loaded_case(cells, lambda, loading));
      }
}

TEST(ParallelAutomaticCriterion, MeetsItsBoundsInPorousBodies) {
  for (const double porosity : {0.05, 0.15}) {
    SCOPED_TRACE(porosity);
    expect_promised_accuracy(porous_case(porosity));
  }
}

/// Parts that hang on necks one cell thick are mechanisms: elasticity does not determine where they are.
TEST(ParallelAutomaticCriterion, GetsTheStressAndWarnsOfMechanisms) {
  const Case input = porous_case(0.3);
  EXPECT_LE(relative_solver_errors(input).second, 1e-4);
  EXPECT_TRUE(warns_of(solve(input), "undetermined displacement"));
}

/// The solution at λ/μ = 1e8 is that of the incompressible limit to about eight digits.
TEST(ParallelAutomaticCriterion, GetsThereOrSaysSoBeyondItsRange) {
  for (const Loading loading :
       {Loading::rough_force, Loading::pure_shear, Loading::lid, Loading::end_shear}) {
    Case input = loaded_case({32, 32, 0}, 1e8, loading);
    probe_every_cell(input);
    const RunResult limit = solve(input);
    input.solver.maximum_iterations = 200;
    for (const double lambda : {1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e16}) {
      SCOPED_TRACE(testing::Message() << "lambda " << lambda << ", loading " << static_cast<int>(loading));
      input.problem.materials = {solid(lambda, 1)};
      Log log;
      const RunResult result = simulate(input, world(), log);
      EXPECT_TRUE(result.solver.converged || lambda > 1e9) << result.solver.failure;
      if (result.solver.converged)
        expect_close(result.probes, limit.probes, two_solves);
      else
        EXPECT_NE(result.solver.failure, "");
    }
  }
}

/// Rounding leaves a stress of the size of λ times its error, which is far above the soft disc's scale.
TEST(ParallelAutomaticCriterion, AcceptsARigidMotionAtTheRoundingFloor) {
  Case input = box_case({32, 32, 0}, 1e10);
  input.problem.materials.push_back(solid(1e-4, 1e-4, [](const Point &x) {
    return norm(x - Point{0.5, 0.5, 0}) < 0.2;
  }));
  clamp_all_sides(input.problem).displacement = {ScalarField([](const Point &x) { return 1 - 0.1 * x[1]; }),
                                                 ScalarField([](const Point &x) { return 0.1 * x[0]; }),
                                                 ScalarField()};
  input.output.probes = {{0.5, 0.5, 0}};
  const ProbeResult centre = solve(input).probes.at(0);
  EXPECT_NEAR(centre.displacement[0], 0.95, 1e-5);
  EXPECT_NEAR(centre.displacement[1], 0.05, 1e-5);
}

/// Both moduli jump by up to twelve decades from cell to cell, which no coarse space follows.
TEST(ParallelAutomaticCriterion, ADirectSolveTakesOverFromASlowIteration) {
  Case input = loaded_case({48, 48, 0}, 1, Loading::rough_force);
  input.problem.materials[0].lame = [](const Point &x) {
    return Lame{std::pow(1e6, noise({x[1], x[0], 0}, 2)), std::pow(1e6, noise(x, 1))};
  };
  probe_every_cell(input);
  const RunResult result = solve(input);
  ASSERT_FALSE(other_warnings(result).empty());
  EXPECT_NE(other_warnings(result).back().find("a direct solve takes over"), std::string::npos);
  input.solver.preconditioner = PreconditionerKind::direct;
  expect_close(result.probes, solve(input).probes, two_solves);
}

TEST(ParallelStopping, TooFewIterationsAreAFailure) {
  for (const auto criterion :
       {StoppingCriterion::automatic, StoppingCriterion::residual, StoppingCriterion::energy}) {
    Case input = loaded_case({48, 40, 0}, 1e4, Loading::rough_force);
    input.solver.criterion = criterion;
    input.solver.maximum_iterations = 2;
    Log log;
    const SolverReport report = simulate(input, world(), log).solver;
    EXPECT_FALSE(report.converged);
    EXPECT_EQ(report.iterations, 2);
    EXPECT_NE(report.failure, "");
  }
}

} // namespace
} // namespace isochor::test
