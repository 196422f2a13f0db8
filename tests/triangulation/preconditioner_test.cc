// Every preconditioner is checked for its iterations, and for its answer against a direct solve.

#include "isochor/solver/fallback.h"
#include "isochor/triangulation/mesh.h"
#include "isochor/triangulation/solver/linear_solver.h"
#include "support/meshes.h"

namespace isochor::test {
namespace {

using namespace triangulation;

int iterations_of(Case input, PreconditionerKind kind, bool check = true) {
  input.solver.preconditioner = kind;
  input.solver.criterion = StoppingCriterion::energy;
  const RunResult result = solve(input);
  if (check) {
    input.solver = {};
    input.solver.preconditioner = PreconditionerKind::direct;
    EXPECT_NEAR(result.strain_energy / solve(input).strain_energy, 1, 1e-6);
  }
  return result.solver.iterations;
}

TEST(ParallelMeshPreconditioner, TakesFewIterationsOnShells) {
  for (const auto &[dim, refinements] : {std::pair{2, 4}, {2, 5}, {2, 6}, {3, 2}, {3, 3}})
    for (const auto kind : {PreconditionerKind::automatic, PreconditionerKind::two_grid}) {
      SCOPED_TRACE(testing::Message()
                   << dim << "D, " << refinements << " refinements, " << static_cast<int>(kind));
      EXPECT_LE(iterations_of(LameShell(dim, 1e4).make_case(refinements), kind), 60);
    }
}

/// The counts need no common factor, and the widths may jump from cell to cell.
TEST(ParallelMeshPreconditioner, MultilevelTakesFewIterationsInAnyBox) {
  Random random(3);
  for (const Index &cells : {Index{64, 64, 0}, Index{101, 67, 0}, Index{90, 5, 0}, Index{14, 13, 11}})
    for (const bool is_graded : {false, true}) {
      SCOPED_TRACE(grid_name(cells) + (is_graded ? ", graded" : ""));
      Case input = box_case(cells, 1e8, {1.0 * cells[0], 1.0 * cells[1], 1.0 * cells[2]});
      input.engine = Engine::triangulation;
      if (is_graded)
        grade_randomly(input.problem, random);
      clamp_all_sides(input.problem);
      add_rough_load(input.problem);
      EXPECT_LE(iterations_of(input, PreconditionerKind::multilevel), 25);
    }
}

int iterations_when_clamped(Case input) {
  prescribe_everywhere(input.problem, [](const Point & /*x*/) { return Point{}; });
  add_rough_load(input.problem);
  return iterations_of(input, PreconditionerKind::multilevel);
}

/// The root cells of a disc and of split triangles are turned against each other.
TEST(ParallelMeshPreconditioner, MultilevelTakesFewIterationsOnPlaneMeshes) {
  EXPECT_LE(iterations_when_clamped(mesh_case(2, {nullptr, "hyper_ball", "0, 0 : 1 : true", 6}, 1e8)), 35);
  EXPECT_LE(iterations_when_clamped(mesh_case(rough_box(2, 3, 0.2, true), 3, 1e8)), 35);
}

/// After one refinement there are no chains, and the root cells are the only coarse level.
TEST(ParallelMeshPreconditioner, MultilevelServesAMeshWithOneRefinement) {
  EXPECT_LE(iterations_when_clamped(mesh_case(rough_box(2, 52, 0.1), 1, 1e8)), 70);
}

TEST(ParallelMeshPreconditioner, ConvergesByDefaultAtTheLargestLambda) {
  for (const auto &[dim, refinements] : {std::pair{2, 6}, {3, 3}}) {
    const RunResult result = solve(LameShell(dim, 1e8).make_case(refinements));
    EXPECT_TRUE(other_warnings(result).empty());
    EXPECT_NEAR(result.strain_energy / (dim == 2 ? M_PI / 6 : M_PI / 14), 1, 0.015);
  }
}

/// A whole ring around a pressurized hole, clamped on a part of its rim.
Case ring_case() {
  Case input = mesh_case(2, {nullptr, "hyper_shell", "0, 0 : 1 : 2 : 8 : true", 4}, 1e6);
  add_condition_on(input.problem, "0").pressure = ScalarField(1.0);
  BoundaryCondition &clamp = add_condition_on(input.problem, "1");
  clamp.displacement = {ScalarField(), ScalarField(), std::nullopt};
  clamp.region = ScalarField([](const Point &x) { return x[1] < -1; });
  return input;
}

TEST(ParallelMeshPreconditioner, TheKernelSpaceServesABodyWithAHole) {
  const int with = iterations_of(ring_case(), PreconditionerKind::two_grid);
  EXPECT_LT(1.5 * with, iterations_of(ring_case(), PreconditionerKind::displacement_only, false));
  EXPECT_LE(iterations_of(ring_case(), PreconditionerKind::automatic), 40);
}

TEST(ParallelMeshPreconditioner, PatchesAtEveryVertexServeSeveralBlocks) {
  for (const int extent : {2, 3, 4, 5}) {
    Case input = mesh_case(rough_box(2, 2, 0.2, true), 2, 100);
    add_condition(input.problem, {x_min}, "xy");
    add_rough_load(input.problem);
    input.solver.patch_extent = extent;
    EXPECT_LE(iterations_of(input, PreconditionerKind::two_grid), 60) << extent;
  }
}

TEST(ParallelMeshPreconditioner, VoidMayCutTheCoarseCells) {
  Case input = mesh_case(rough_box(2, 3, 0.2), 4, 1e4);
  input.problem.materials.push_back(hole([](const Point &x) {
    return norm(x - Point{0.5, 0.45, 0}) < 0.23;
  }));
  add_condition(input.problem, {x_min}, "xy");
  add_rough_load(input.problem);
  EXPECT_LE(iterations_of(input, PreconditionerKind::automatic), 60);
  EXPECT_LE(iterations_of(input, PreconditionerKind::two_grid), 150);
}

TEST(ParallelMeshPreconditioner, AnUnrefinedMeshIsSolvedByDefault) {
  for (const double lambda : {1.0, 1e6}) {
    Case input = mesh_case(rough_box(2, 40, 0.1), 0, lambda);
    add_condition(input.problem, {x_min}, "xy");
    add_rough_load(input.problem);
    EXPECT_LE(iterations_of(input, PreconditionerKind::automatic), 60);
  }
}

/// The automatic choice takes these routes only on meshes too large for a test, so they are planned by hand.
/// The answer is checked against a direct solve.
SolverReport solve_as_planned(const Plan &plan, int refinements, double lambda, Log &log) {
  Problem problem = mesh_case(rough_box(2, 48 >> refinements, 0.1), refinements, lambda).problem;
  add_condition(problem, {x_min}, "xy");
  add_rough_load(problem);
  const triangulation::Mesh<2> mesh(world(), problem, [](double) {});
  const triangulation::Body<2> body(mesh.dof_handler(), mesh.labels(), problem);
  const auto regions = std::make_shared<const Regions<2>>(body, problem.rotation);
  const triangulation::Load<2> load(*regions, problem);
  const CondensedOperator<2> a = condense_regions(regions, problem);

  TrilinosVector found;
  TrilinosVector expected;
  SolverReport report = triangulation::LinearSolver<2>(a, plan).solve(load, {}, found, log);
  EXPECT_TRUE(report.converged) << report.failure;
  EXPECT_TRUE(triangulation::LinearSolver<2>(a, Plan()).solve(load, {}, expected, log).converged);
  found -= expected;
  EXPECT_LT(found.l2_norm(), 1e-5 * expected.l2_norm());
  return report;
}

/// AMG alone takes over 100 iterations here.
TEST(ParallelMeshPreconditioner, PatchesHelpAmgInRubber) {
  Plan plan;
  plan.method = triangulation::Method::patches_and_amg;
  plan.patch_extent = 3;
  Log log;
  EXPECT_LE(solve_as_planned(plan, 0, 500, log).iterations, 70);
  EXPECT_TRUE(log.take_warnings().empty());
}

/// The two-grid method locks without P_Z.
TEST(ParallelMeshPreconditioner, ADirectSolveTakesOverFromASlowIteration) {
  Plan plan;
  plan.method = triangulation::Method::two_grid;
  plan.patches = PatchFamily::at_vertices;
  plan.patch_extent = 2;
  plan.coarsenings = 2;
  plan.can_fall_back = true;
  Log log;
  const SolverReport report = solve_as_planned(plan, 2, 1e6, log);
  const int iterations = report.iterations;
  EXPECT_EQ(report.preconditioner, "direct");
  EXPECT_GT(iterations, usual_iteration_limit);
  EXPECT_LE(iterations, usual_iteration_limit + 5);
  const std::vector<std::string> warnings = log.take_warnings();
  ASSERT_EQ(warnings.size(), 1);
  EXPECT_NE(warnings[0].find("a direct solve takes over"), std::string::npos);
}

MeshFacts facts_of(int dim, double cells, int refinements, double lame_ratio, bool is_lattice = false) {
  MaterialRange range;
  range.add(Law(dim, {lame_ratio, 1}));
  range.solid_cells = static_cast<std::int64_t>(cells);
  return {dim, cells, refinements, range, is_lattice};
}

Plan automatic_plan(int dim, double cells, int refinements, double lame_ratio) {
  return make_plan(facts_of(dim, cells, refinements, lame_ratio), {});
}

TEST(MeshPlan, FollowsTheProblem) {
  EXPECT_EQ(automatic_plan(3, 500, 2, 1e4).method, Method::direct);
  EXPECT_EQ(automatic_plan(3, 5e4, 0, 1e4).method, Method::direct);
  EXPECT_EQ(automatic_plan(3, 5e4, 0, 2).method, Method::amg);
  EXPECT_EQ(automatic_plan(3, 5e5, 0, 1e4).method, Method::patches_and_amg);
  EXPECT_EQ(automatic_plan(3, 5e5, 1, 1e4).method, Method::patches_and_amg);
  EXPECT_NE(automatic_plan(3, 5e4, 0, 1e4).describe().find("too few Refinements"), std::string::npos);
  EXPECT_EQ(make_plan(facts_of(3, 5e5, 0, 1e4, true), {}).method, Method::multilevel);

  EXPECT_EQ(automatic_plan(3, 5e4, 1, 1e4).method, Method::multilevel);
  EXPECT_EQ(automatic_plan(3, 5e4, 1, 1e4).coarsenings, 1);
  EXPECT_EQ(automatic_plan(3, 1e5, 5, 1e4).coarsenings, 0);
  EXPECT_EQ(automatic_plan(3, 1e6, 3, 1e4).coarsenings, 3);
  EXPECT_EQ(automatic_plan(3, 5e4, 1, 1e4).kernel, KernelSpace::fluxes);
  EXPECT_EQ(automatic_plan(3, 1e5, 2, 1e4).kernel, KernelSpace::joined_fluxes);
  EXPECT_EQ(automatic_plan(3, 1e5, 5, 1e4).patch_extent, 3);
  EXPECT_EQ(automatic_plan(3, 1e5, 5, 1e6).patch_extent, 4);
  EXPECT_TRUE(automatic_plan(2, 1e5, 5, 1e4).checkerboards);
  EXPECT_FALSE(automatic_plan(2, 1e5, 5, 10).checkerboards);
}

TEST(MeshPlan, AnUnrefinedMeshWarnsThatItHasNoLevels) {
  Case input = mesh_case(rough_box(2, 6, 0.1), 0, 1);
  add_condition(input.problem, {x_min}, "xy");
  add_rough_load(input.problem);
  input.solver.preconditioner = PreconditionerKind::multilevel;
  const RunResult result = solve(input, self());
  EXPECT_EQ(result.solver.preconditioner, "direct");
  EXPECT_TRUE(warns_of(result, "`direct` takes its place"));
}

} // namespace
} // namespace isochor::test
