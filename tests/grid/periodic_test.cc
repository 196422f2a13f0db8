// Periodic cells, against identities and exact laminates.

#include "support/bodies.h"
#include "support/system.h"

#include <Eigen/Eigenvalues>

namespace isochor::test {
namespace {

/// A cell with a stiff phase and perhaps void, which `tiles` times in each direction, shifted by whole cells.
Case periodic_case(const Index &cells, bool with_void, const Index &shift = {},
                   const Index &tiles = {1, 1, 1}) {
  Case input = voxel_case({cells[0] * tiles[0], cells[1] * tiles[1], cells[2] * tiles[2]}, 1.5);
  const auto wrapped = [=](const Function &region) {
    return [=](Point x) {
      for (int j = 0; j < 3 && cells[j] > 0; ++j)
        x[j] = std::fmod(x[j] + shift[j], cells[j]);
      return region(x);
    };
  };
  input.problem.materials.push_back(solid(10, 20, wrapped(sponge(1, 0.2, 0.3))));
  if (with_void)
    input.problem.materials.push_back(hole(wrapped(sponge(2, 0.7, 0.3))));
  input.homogenization = Homogenization::periodic;
  return input;
}

VoigtMatrix stiffness_by(Case input, PreconditionerKind kind) {
  input.solver.preconditioner = kind;
  return solve(input).effective_stiffness;
}

double least_eigenvalue_of_difference(const VoigtMatrix &a, const VoigtMatrix &b) {
  MandelMatrix matrix = MandelMatrix::Identity();
  for (int i = 0; i < static_cast<int>(a.size()); ++i)
    for (int j = 0; j < static_cast<int>(a.size()); ++j)
      matrix(i, j) = a[i][j] - b[i][j];
  return Eigen::SelfAdjointEigenSolver<MandelMatrix>(matrix).eigenvalues().minCoeff();
}

TEST(ParallelPeriodic, NeitherShiftNorTilingNorMethodChangesTheStiffness) {
  for (const Index &cells : {Index{13, 10, 0}, Index{7, 6, 9}})
    for (const bool with_void : {false, true}) {
      SCOPED_TRACE(grid_name(cells) + (with_void ? " with void" : ""));
      const Case input = periodic_case(cells, with_void);
      const VoigtMatrix expected = stiffness_by(input, PreconditionerKind::direct);
      for (const auto kind : {PreconditionerKind::fft, PreconditionerKind::pieces}) {
        expect_near(stiffness_by(periodic_case(cells, with_void, {3, 1, 5}), kind), expected, 2e-6);
        expect_near(stiffness_by(periodic_case(cells, with_void, {}, {1, 2, 1}), kind), expected, 2e-6);
      }
    }
}

TEST(ParallelPeriodic, TheStiffnessIsSymmetricAndLiesBetweenItsBounds) {
  for (const Index &cells : {Index{13, 10, 0}, Index{7, 6, 9}}) {
    Case input = periodic_case(cells, false);
    const RunResult early = solve(input);
    input.output.probes = {{0.5, 0.5, cells[2] == 0 ? 0 : 0.5}}; // Now the mean stresses give the matrix.
    const RunResult full = solve(input);
    EXPECT_LE(asymmetry_of(full.effective_stiffness), 1e-6);
    EXPECT_GT(least_eigenvalue_of_difference(full.voigt_bound, full.effective_stiffness), 0);
    EXPECT_GT(least_eigenvalue_of_difference(full.effective_stiffness, full.reuss_bound), 0);

    EXPECT_FALSE(full.stiffness_error);
    EXPECT_LE(early.stiffness_error.value(), 1e-6);
    EXPECT_LT(early.solver.iterations, 0.7 * full.solver.iterations);
    expect_near(early.effective_stiffness, full.effective_stiffness, 2e-6);
  }
}

/// Backus, Long-wave elastic anisotropy produced by horizontal layering (1962).
TEST(ParallelPeriodic, LayersHaveTheStiffnessOfBackus) {
  Case input = box_case({3, 1, 10}, 2);
  Random random(1);
  grade_randomly(input.problem, random);
  const double share = 1 - input.problem.nodes[2][4];
  input.problem.materials.push_back(solid(30, 50, [=](const Point &x) { return x[2] > 1 - share; }));
  input.problem.rotation = RotationSpace::per_material;
  input.homogenization = Homogenization::periodic;
  const auto mean = [&](const auto &f) { return (1 - share) * f(2.0, 1.0) + share * f(30.0, 50.0); };
  const double c33 = 1 / mean([](double l, double m) { return 1 / (l + 2 * m); });
  const double ratio = mean([](double l, double m) { return l / (l + 2 * m); });
  const double c11 =
      mean([](double l, double m) { return 4 * m * (l + m) / (l + 2 * m); }) + c33 * ratio * ratio;
  const double c44 = 1 / mean([](double, double m) { return 1 / m; });
  const double c66 = mean([](double, double m) { return m; });
  const double c12 = c11 - 2 * c66;
  const double c13 = c33 * ratio;
  expect_near(solve(input).effective_stiffness,
              VoigtMatrix{{c11, c12, c13, 0, 0, 0},
                          {c12, c11, c13, 0, 0, 0},
                          {c13, c13, c33, 0, 0, 0},
                          {0, 0, 0, c44, 0, 0},
                          {0, 0, 0, 0, c44, 0},
                          {0, 0, 0, 0, 0, c66}},
              1e-6);
}

/// With one shear modulus, the bulk modulus of any mixture is that of Hill (1963).
TEST(ParallelPeriodic, ACubeInACellHasTheBulkModulusOfHill) {
  const auto error = [](int cells) {
    Case input = box_case({cells, cells, cells}, 1.0 / 3, {30, 30, 30});
    input.problem.materials.push_back(solid(20 - 2.0 / 3, 1, [](const Point &x) {
      return std::max({x[0], x[1], x[2]}) < 22;
    }));
    input.homogenization = Homogenization::periodic;
    input.strain = {1.0, 1.0, 1.0, 0.0, 0.0, 0.0};
    return std::abs(solve(input).mean_stress[0][0] / 3 / 2.263250 - 1);
  };
  const double fine = error(30);
  EXPECT_LT(fine, 0.005);
  EXPECT_LT(fine, 0.6 * error(15));
}

TEST(ParallelPeriodic, OneMaterialNeedsNoIterationOnAnyCells) {
  for (const Index &cells : {Index{1, 1, 0}, Index{1, 1, 1}, Index{2, 5, 3}}) {
    Case input = box_case(cells, 3);
    input.homogenization = Homogenization::periodic;
    const RunResult result = solve(input);
    EXPECT_EQ(result.solver.iterations, 0);
    expect_near(result.effective_stiffness, result.voigt_bound, 1e-12);
    expect_near(result.reuss_bound, result.voigt_bound, 1e-12);
    EXPECT_NEAR(result.effective_stiffness[0][0], 5, 1e-12);
  }
}

TEST(ParallelPeriodic, ADirectionThatIsNotSpannedHasNoStiffness) {
  Case input = voxel_case({9, 6, 9}, 0);
  input.problem.materials.push_back( // The bar crosses the sides along x.
      hole([](const Point &x) { return std::abs(x[0] - 5) < 3 || std::abs(x[2] - 4.5) > 1.6; }));
  input.homogenization = Homogenization::periodic;
  VoigtMatrix expected(6, VoigtVector(6));
  expected[1][1] = 2.0 / 9;
  expect_near(solve(input).effective_stiffness, expected, 1e-5);
}

TEST(ParallelPeriodic, FreeComponentsHaveNoMeanStress) {
  for (const auto boundary :
       {Homogenization::periodic, Homogenization::affine, Homogenization::mixed_uniform}) {
    Case input = periodic_case({6, 5, 7}, false);
    input.homogenization = boundary;
    const double young_modulus = solve(input).engineering_constants.at("E_y");
    input.strain = MeanStrain(6);
    input.strain[1] = 0.01;
    const RunResult result = solve(input);
    Tensor expected{};
    expected[1][1] = 0.01 * young_modulus;
    if (boundary == Homogenization::mixed_uniform) // Its shear cases have other supports.
      EXPECT_NEAR(std::hypot(result.mean_stress[0][0], result.mean_stress[2][2]), 0, 1e-5 * expected[1][1]);
    else
      expect_near(result.mean_stress, expected, 1e-3);
  }
}

TEST(ParallelPeriodic, TheDisplacementIsWhole) {
  Case input = voxel_case({4, 5, 0}, 1);
  input.homogenization = Homogenization::periodic;
  input.strain = {0.1, 0.0, 0.4};
  input.output.probes = {{3.5, 1.5, 0}};
  const Point u = solve(input).probes[0].displacement;
  EXPECT_NEAR(u[0], 0.1 * 3.5 + 0.2 * 1.5, 1e-12);
  EXPECT_NEAR(u[1], 0.2 * 3.5, 1e-12);
}

TEST(ParallelPeriodic, TheTransformInvertsTheOperatorOfOneMaterial) {
  for (const Index &cells :
       {Index{9, 8, 0}, Index{10, 3, 0}, Index{5, 6, 7}, Index{12, 5, 4}, Index{2, 1, 3}, Index{1, 2, 4}})
    for (const double lambda : {1.0, 100.0}) {
      SCOPED_TRACE(grid_name(cells));
      Case input = box_case(cells, lambda, {1, 2, 1.5});
      input.problem.periodic_strain.emplace();
      const GridSystem system(input.problem);
      const LinearSolver solver = system.solver(input.solver);
      Field b = system.zeros();
      Field again = system.zeros();
      for (const double size : {1.0, 1e-6, 1e-60, 1e60}) { // The last two are beyond single precision.
        Field x = system.random_field(1);
        x.scale(size);
        solver.system_operator().apply(x, b);
        solver.apply(b, x);
        solver.system_operator().apply(x, again);
        EXPECT_LT(system.distance(again, b), 1e-5) << size;
      }
    }
}

TEST(ParallelPeriodic, TheTransformIsChosenForModerateContrast) {
  const auto choice = [](const Material &second) {
    Case input = voxel_case({8, 8, 8}, 1);
    input.problem.periodic_strain.emplace();
    input.problem.materials.push_back(second);
    return choose_method(GridSystem(input.problem).regions, input.solver);
  };
  EXPECT_EQ(choice(solid(20, 20, sponge(1, 0, 0))), PreconditionerKind::fft);
  EXPECT_EQ(choice(solid(1e3, 1e3, sponge(1, 0, 0))), PreconditionerKind::pieces);
  EXPECT_EQ(choice(hole([](const Point &x) { return x[0] < 1; })), PreconditionerKind::fft);
  EXPECT_EQ(choice(hole([](const Point &x) { return x[0] < 4; })), PreconditionerKind::pieces);
}

TEST(ParallelPeriodic, IncompressibleCellsOfGreatContrastNeedNoDirectSolve) {
  Case filled = voxel_case({12, 12, 12}, HUGE_VAL);
  filled.problem.materials.push_back(solid(1.5e6, 1e6, [](const Point &x) {
    return norm(x - Point{6, 6, 6}) < 4.3;
  }));
  filled.strain = {1, -1, 0, 0, 0, 0};
  Case graded = voxel_case({48, 48, 0}, HUGE_VAL);
  graded.problem.materials[0].lame = [](const Site &x) {
    return Lame{HUGE_VAL, std::exp(4 * std::sin(M_PI * x[0] / 12) * std::cos(M_PI * x[1] / 8))};
  };
  graded.strain = {1, -1, 0};
  for (Case input : {filled, graded}) {
    input.homogenization = Homogenization::periodic;
    const RunResult found = solve(input);
    EXPECT_EQ(found.solver.preconditioner, "pieces");
    input.solver.preconditioner = PreconditionerKind::direct;
    EXPECT_NEAR(found.strain_energy / solve(input).strain_energy, 1, 1e-5);
  }
}

} // namespace
} // namespace isochor::test
