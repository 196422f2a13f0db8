#include "isochor/grid/solver/field_method.h"
#include "isochor/grid/solver/linear_solver.h"
#include "isochor/grid/solver/multilevel.h"
#include "support/system.h"

namespace isochor::test {
namespace {

/// Clamped, under a rough load, to be solved to an energy of 1e-8.
Case rough_case(const Index &cells, double lambda, const Point &size = {1, 1, 1}) {
  Case input = box_case(cells, lambda, size);
  clamp_all_sides(input.problem);
  add_rough_load(input.problem);
  input.solver.criterion = StoppingCriterion::energy;
  input.solver.tolerance = 1e-8;
  input.solver.coarsening = 4;
  return input;
}

/// Discs or spheres at random places in the unit box.
Function balls(int dim) {
  Random random(5);
  std::vector<Point> centres(dim == 2 ? 12 : 6);
  for (Point &centre : centres)
    for (int j = 0; j < dim; ++j)
      centre[j] = random.real(0.15, 0.85);
  return [centres, radius = dim == 2 ? 0.07 : 0.15](const Point &x) {
    return std::any_of(centres.begin(), centres.end(), [&](const Point &c) {
      return std::hypot(x[0] - c[0], x[1] - c[1], x[2] - c[2]) < radius;
    });
  };
}

Case filled_case(const Index &cells, double contrast) {
  Case input = rough_case(cells, 1e4);
  input.problem.materials.push_back(solid(contrast, contrast, balls(input.problem.dim)));
  return input;
}

Case layered_case(const Index &cells, double contrast) {
  Case input = rough_case(cells, 1e4);
  input.problem.materials.push_back(
      solid(contrast, contrast, [](const Point &x) { return std::sin(30 * x[1]) > 0.7; }));
  return input;
}

/// The iterations of `multilevel`. It checks the answer by two identities that the solver knows nothing of:
/// the supports bear the load, and the load's work is twice the strain energy.
int checked_iterations(Case input) {
  input.solver.preconditioner = PreconditionerKind::multilevel;
  const Problem &problem = input.problem;
  const Box cells = cells_of(problem);
  probe_every_cell(input);
  const RunResult result = solve(input);
  Point load{};
  double size = 0;
  double work = 0;
  for (const ProbeResult &probe : result.probes) {
    Point force{};
    for (int i = 0; i < problem.dim; ++i)
      force[i] = problem.body_force[i](probe.position) * volume_of(problem, cells.lower);
    load += force;
    size += norm(force);
    work += dot(force, probe.displacement);
  }
  EXPECT_LE(norm(result.boundaries.at(0).force + load), 1e-4 * size);
  EXPECT_NEAR(work / result.strain_energy, 2, 1e-4);
  return result.solver.iterations;
}

/// Tries random vectors, which B maps mostly to soft modes, and their products with A, which hold stiff ones.
void expect_symmetric_and_positive(const Case &input, const std::string &name) {
  SCOPED_TRACE(name);
  const GridSystem system(input.problem);
  const LinearSolver solver = system.solver(input.solver);
  std::vector<Field> vectors;
  for (unsigned seed = 0; seed < 2; ++seed) {
    Field x = system.random_field(seed);
    solver.system_operator().apply(x, vectors.emplace_back(system.zeros()));
    vectors.push_back(system.random_field(seed + 2));
  }
  std::vector<double> energies;
  std::vector<Field> images;
  for (std::size_t n = 0; n < vectors.size(); ++n) {
    solver.apply(vectors[n], images.emplace_back(system.random_field(9)));
    energies.push_back(system.dot(vectors[n], images[n]));
    EXPECT_GT(energies[n], 0);
    for (std::size_t m = 0; m < n; ++m)
      EXPECT_NEAR(system.dot(vectors[m], images[n]), system.dot(vectors[n], images[m]),
                  1e-8 * std::sqrt(energies[m] * energies[n]));
  }
}

constexpr std::array<PreconditionerKind, 5> kinds{
    PreconditionerKind::multilevel, PreconditionerKind::two_grid, PreconditionerKind::displacement_only,
    PreconditionerKind::amg, PreconditionerKind::direct};

TEST(ParallelPreconditioner, EveryKindIsSymmetricAndPositive) {
  for (const PreconditionerKind kind : kinds)
    for (const Index &cells : {Index{48, 40, 0}, Index{12, 8, 12}}) {
      Case input = rough_case(cells, 100);
      input.solver.preconditioner = kind;
      expect_symmetric_and_positive(input,
                                    grid_name(cells) + ", kind " + std::to_string(static_cast<int>(kind)));
    }
}

TEST(ParallelPreconditioner, BothOperatorsTakeTheSameIterations) {
  for (const PreconditionerKind kind : kinds)
    for (const Index &cells : {Index{32, 24, 0}, Index{8, 8, 12}}) {
      SCOPED_TRACE(grid_name(cells) + ", kind " + std::to_string(static_cast<int>(kind)));
      Case input = rough_case(cells, kind == PreconditionerKind::amg ? 1 : 100);
      input.solver.preconditioner = kind;
      const RunResult matrix_free = solve(input);
      input.solver.operator_kind = OperatorKind::assembled;
      const RunResult assembled = solve(input);
      EXPECT_EQ(matrix_free.solver.iterations, assembled.solver.iterations);
      EXPECT_NEAR(matrix_free.strain_energy / assembled.strain_energy, 1, 1e-9);
    }
}

TEST(ParallelMultilevel, IsSymmetricAndPositiveOnHardProblems) {
  for (const Index &cells : {Index{67, 58, 0}, Index{14, 13, 11}}) {
    SCOPED_TRACE(grid_name(cells));
    expect_symmetric_and_positive(rough_case(cells, 1e6), "nearly incompressible");
    expect_symmetric_and_positive(filled_case(cells, 1e4), "stiff inclusions");
    expect_symmetric_and_positive(rough_case(cells, 1e4, {1, 1.0 / 16, 1}), "flat cells");
    Case graded = rough_case(cells, 1e4);
    grade_smoothly(graded.problem, 0.95);
    expect_symmetric_and_positive(graded, "graded");
    Case porous = rough_case(cells, 1e4);
    porous.problem.materials.push_back(hole(balls(porous.problem.dim)));
    expect_symmetric_and_positive(porous, "void");
    expect_symmetric_and_positive(layered_case(cells, 1e4), "layers");
  }
}

TEST(ParallelMultilevel, IterationsDependOnNeitherGridNorLambda) {
  for (const Index &cells : {Index{37, 41, 0}, Index{128, 128, 0}, Index{20, 20, 20}})
    for (const double lambda : {1.0, 1e2, 1e4, 1e8})
      for (const bool free_sides : {false, true}) {
        Case input = rough_case(cells, lambda);
        if (free_sides)
          input.problem.boundary_conditions[0].sides = {true};
        EXPECT_LE(checked_iterations(input), cells[2] == 0 ? 20 : 30)
            << grid_name(cells) << ", lambda " << lambda << ", free sides " << free_sides;
      }
}

TEST(ParallelMultilevel, IterationsHardlyDependOnTheRanks) {
  for (const Index &cells : {Index{96, 83, 0}, Index{16, 15, 17}}) {
    const Case input = rough_case(cells, 1e8);
    EXPECT_NEAR(solve(input).solver.iterations, solve(input, self()).solver.iterations, 2)
        << grid_name(cells);
  }
}

TEST(ParallelMultilevel, CopesWithFlatCells) {
  for (const Index &cells : {Index{96, 96, 0}, Index{16, 16, 16}})
    for (const Point &size : {Point{1, 16, 16}, Point{16, 1, 1}})
      for (const double lambda : {1.0, 1e8})
        EXPECT_LE(checked_iterations(rough_case(cells, lambda, size)), 60)
            << grid_name(cells) << ", length " << size[0] << ", lambda " << lambda;
}

TEST(ParallelMultilevel, CopesWithStiffInclusions) {
  for (const Index &cells : {Index{128, 128, 0}, Index{20, 20, 20}}) {
    EXPECT_LE(checked_iterations(filled_case(cells, 1e2)), 35) << grid_name(cells);
    EXPECT_LE(checked_iterations(filled_case(cells, 1e4)), 60) << grid_name(cells);
  }
}

TEST(ParallelMultilevel, TakesLessMemoryBeyondItsAllowanceAndGivesTheSameAnswer) {
  for (const Index &cells : {Index{48, 40, 0}, Index{14, 13, 11}}) {
    SCOPED_TRACE(grid_name(cells));
    Case input = filled_case(cells, 10);
    grade_smoothly(input.problem, 0.95);
    const GridSystem system(input.problem);
    const MultilevelSize full = fit_multilevel(system.regions);
    EXPECT_EQ(full.patch_extent, 4);
    EXPECT_GT(full.shapes.size(), 1U);
    MultilevelAllowance nothing;
    nothing.bytes = nothing.bytes_per_cell = 0;
    const MultilevelSize lean = fit_multilevel(system.regions, nothing);
    EXPECT_EQ(lean.patch_extent, 3);
    EXPECT_EQ(lean.shapes.size(), 1U);

    const MatrixFreeOperator op(system.regions);
    const Load load(system.regions, input.problem);
    Iterate iterate;
    const FieldMethod method(op, op, make_multilevel(system.regions, op, lean, Log()));
    EXPECT_TRUE(method.solve(load, input.solver, iterate, Log()).converged);
    Field found = system.zeros();
    assign(system.body, iterate.displacement, found);

    Field force = system.zeros();
    Field expected = system.zeros();
    assign(system.body, load.force(), force);
    input.solver.preconditioner = PreconditionerKind::direct;
    system.solver(input.solver).apply(force, expected);
    EXPECT_LE(system.distance(found, expected), 1e-6);
  }
}

TEST(ParallelMultilevel, TakesSmallPatchesEarlyOnlyForCompressibleMaterial) {
  MultilevelAllowance allowance;
  allowance.compressible_patch_bytes = 0;
  for (const auto &[lambda, extent] : {std::pair(1.0, 3), std::pair(100.0, 4)}) {
    Case input = rough_case({14, 13, 11}, lambda);
    input.problem.materials.push_back(solid(10, 10, balls(3)));
    EXPECT_EQ(fit_multilevel(GridSystem(input.problem).regions, allowance).patch_extent, extent);
  }
}

TEST(ParallelMultilevel, CopesWithThinLayers) {
  for (const Index &cells : {Index{128, 128, 0}, Index{16, 32, 16}})
    for (const double contrast : {1e-4, 1e4})
      EXPECT_LE(checked_iterations(layered_case(cells, contrast)), 60)
          << grid_name(cells) << ", contrast " << contrast;
}

TEST(ParallelMultilevel, CopesWithPoresInRubber) {
  for (const Index &cells : {Index{128, 128, 0}, Index{20, 20, 20}})
    for (const double lambda : {1e4, 1e8}) {
      Case input = rough_case(cells, lambda);
      input.problem.materials.push_back(hole(balls(input.problem.dim)));
      EXPECT_LE(checked_iterations(input), 60) << grid_name(cells) << ", lambda " << lambda;
    }
}

TEST(ParallelMultilevel, CopesWithOneHoleThroughRubber) {
  for (const double lambda : {1e6, 1e8}) {
    Case input = rough_case({24, 24, 24}, lambda);
    input.problem.boundary_conditions[0].sides = {false, false, false, false, true, true};
    input.problem.materials.push_back(
        hole([](const Point &x) { return std::hypot(x[0] - 0.5, x[1] - 0.5) < 0.2; }));
    EXPECT_LE(checked_iterations(input), 30) << "lambda " << lambda;
  }
}

} // namespace
} // namespace isochor::test
