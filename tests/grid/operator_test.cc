#include "isochor/base/simd_dispatch.h"
#include "isochor/grid/discretization/assembled_operator.h"
#include "isochor/grid/discretization/cell_stencils.h"
#include "isochor/grid/discretization/matrix_free_operator.h"
#include "isochor/grid/solver/pieces/solid_operator.h"
#include "support/system.h"

namespace isochor::test {
namespace {

class ParallelVectorWidth : public testing::TestWithParam<int> {
protected:
  void SetUp() override {
    limit_simd_lanes(8);
    if (simd_lanes() < GetParam())
      GTEST_SKIP() << "this processor has no vectors of " << GetParam() << " doubles";
    limit_simd_lanes(GetParam());
  }
  void TearDown() override { limit_simd_lanes(8); }
};

/// Regions repeat along the rows unless it is `irregular`: graded, with a rough material and a hole.
Case sample(const Index &cells, bool irregular) {
  Case input = box_case(cells, 1e3);
  Problem &problem = input.problem;
  if (irregular) {
    Random random(1);
    grade_randomly(problem, random);
    problem.materials = {rough_solid(1e3, 1)};
    if (cells[0] > 8)
      problem.materials.push_back(hole(region_of(problem, {{3, 2, 0}, {6, 4, 1}})));
  }
  add_condition(problem, {x_min}, "xyz");
  add_condition(problem, {y_min}, "y");
  add_rough_load(problem);
  return input;
}

void expect_equal_products(const GridSystem &system) {
  const MatrixFreeOperator matrix_free(system.regions);
  const AssembledOperator assembled(system.regions);
  const StencilMatrix stencils = assemble_cell_stencils(system.regions);
  Field x = system.random_field(1);
  matrix_free.update_ghosts(x);
  Field product = system.zeros();
  for_each_index(system.mesh.owned(), [&](const Index &cell) {
    for_each_entry(stencils, cell, [&](int i, const Index &other, int k, double value) {
      product(cell, i) += value * x(other, k);
    });
  });
  Field residual = system.random_field(2);
  residual.add(-1, product);

  for (const Operator *op : std::array<const Operator *, 2>{&matrix_free, &assembled}) {
    x = system.random_field(1);
    Field y = system.random_field(3);
    op->apply(x, y);
    EXPECT_LT(system.distance(y, product), 1e-13);
    Field b = system.random_field(2);
    op->residual(b, x, y);
    EXPECT_LT(system.distance(y, residual), 1e-13);
    op->residual(b, x, b);
    EXPECT_LT(system.distance(b, residual), 1e-13);
  }
}

TEST_P(ParallelVectorWidth, MatrixFreeAssembledAndStencilProductsAgree) {
  for (const Index &cells : {Index{1, 3, 0}, Index{7, 2, 0}, Index{8, 9, 0}, Index{16, 7, 0},
                             Index{37, 11, 0}, Index{2, 1, 3}, Index{9, 6, 4}, Index{19, 7, 5}})
    for (const bool irregular : {false, true}) {
      SCOPED_TRACE(grid_name(cells) + (irregular ? ", irregular" : ""));
      expect_equal_products(GridSystem(sample(cells, irregular).problem));
    }
}

/// On equal cells of many materials, the matrix-free product takes the closed form, and the others do not.
TEST_P(ParallelVectorWidth, TheClosedFormAgreesWithTheCondensedRegions) {
  for (const Index &cells : {Index{37, 11, 0}, Index{19, 7, 5}})
    for (const double lame_ratio : {-0.2, 0.0, 1.0, 1e8}) {
      SCOPED_TRACE(testing::Message() << grid_name(cells) << ", lambda " << lame_ratio);
      Case input = sample(cells, false);
      input.problem.materials = {rough_solid(lame_ratio, 1),
                                 solid(1, 30, [](const Point &x) { return noise(x, 4) > 0.8; }),
                                 hole([](const Point &x) { return noise(x, 5) > 0.9; })};
      expect_equal_products(GridSystem(input.problem));
    }
}

/// A x by the operator of `pieces`, in the precision of `Real`.
template <typename Real>
Field solid_product(const GridSystem &system, const Field &x) {
  const SolidCells cells(system.body);
  const SolidOperator op(system.regions, cells);
  AlignedVector<Real> values(cells.values());
  AlignedVector<Real> forces(cells.values());
  cells.for_each_cell([&](std::size_t first, const Index &cell) {
    for (int i = 0; i < x.components(); ++i)
      values[first + i] = static_cast<Real>(x(cell, i));
  });
  cells.update_ghosts(values);
  op.add(Real{-2}, values, forces);
  Field y = system.zeros();
  cells.for_each_cell([&](std::size_t first, const Index &cell) {
    for (int i = 0; i < y.components(); ++i)
      y(cell, i) = forces[first + i] * op.unit() / -2;
  });
  return y;
}

/// Twelve layers and a hole give batches of one kind and of several, with kinds from both halves of the
/// tables.
TEST_P(ParallelVectorWidth, TheProductOnTheSolidAgreesWithThatOnFields) {
  for (const Index &cells : {Index{48, 21, 0}, Index{36, 7, 9}}) {
    SCOPED_TRACE(grid_name(cells));
    Case input = sample(cells, false);
    const double length = input.problem.nodes[0].back();
    input.problem.materials.clear();
    for (int layer = 0; layer < 12; ++layer)
      input.problem.materials.push_back(
          solid(10.0 * layer, 1 + layer % 5, [=](const Point &x) { return x[0] > length * layer / 12; }));
    input.problem.materials.push_back(hole([](const Point &x) { return noise(x, 5) > 0.95; }));
    const GridSystem system(input.problem);
    Field x = system.random_field(1);
    Field expected = system.zeros();
    MatrixFreeOperator(system.regions, false).apply(x, expected);
    EXPECT_LT(system.distance(solid_product<double>(system, x), expected), 1e-13);
    EXPECT_LT(system.distance(solid_product<float>(system, x), expected), 1e-6);
  }
}

/// The closed form takes a tiny λ for zero, which must be tiny beside the softest μ too.
TEST_P(ParallelVectorWidth, TheProductOnTheSolidIsExactForAVerySoftMaterialWithoutLambda) {
  Case input = sample({12, 7, 6}, false);
  const double length = input.problem.nodes[0].back();
  input.problem.materials = {solid(1, 1), solid(0, 1e-14, [=](const Point &x) { return x[0] > length / 4; })};
  const GridSystem system(input.problem);
  Field x = system.random_field(1);
  for_each_index(system.mesh.owned(), [&](const Index &cell) {
    for (int i = 0; i < 3 && cell[0] < 6; ++i) // The stiff material would hide the forces of the soft one.
      x(cell, i) = 0;
  });
  Field expected = system.zeros();
  AssembledOperator(system.regions).apply(x, expected);
  EXPECT_LT(system.distance(solid_product<double>(system, x), expected), 1e-13);
}

TEST_P(ParallelVectorWidth, SolvesLikeTheAssembledDirectSolver) {
  for (const Index &cells : {Index{45, 38, 0}, Index{13, 10, 9}})
    for (const bool irregular : {false, true}) {
      SCOPED_TRACE(grid_name(cells) + (irregular ? ", irregular" : ""));
      Case input = sample(cells, irregular);
      probe_every_cell(input);
      const RunResult result = solve(input);
      input.solver.preconditioner = PreconditionerKind::direct;
      input.solver.operator_kind = OperatorKind::assembled;
      expect_close(result.probes, solve(input).probes, one_solve);
    }
}

INSTANTIATE_TEST_SUITE_P(Lanes, ParallelVectorWidth, testing::Values(2, 4, 8),
                         testing::PrintToStringParamName());

} // namespace
} // namespace isochor::test
