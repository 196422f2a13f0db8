// The parts of the second-order form on meshes that are refined at random.

#include "isochor/analysis/analysis.h"
#include "isochor/postprocess/integrals.h"
#include "isochor/triangulation/mesh.h"
#include "isochor/triangulation/second_order/solution.h"
#include "isochor/triangulation/second_order/solver.h"
#include "support/bodies.h"

#include <Eigen/LU>

namespace isochor::test {
namespace {

namespace form = triangulation::second_order;

/// The parts for a problem, on its mesh after some `rounds` of refinement that do not depend on the ranks.
template <int dim>
struct RefinedAtRandom {
  RefinedAtRandom(const Problem &problem, const Communicator &comm, int rounds, int seed)
      : mesh(comm, problem, [](double) {}),
        body(refined(rounds, seed), mesh.labels(), problem, {0, &mesh.mapping(), mesh.given_level()}),
        mixed(body, mesh.mapping(), problem), load(mixed.matrix, problem) {}

  const dealii::DoFHandler<dim> &refined(int rounds, int seed) {
    for (int round = 0; round < rounds; ++round) {
      for (const auto &cell : mesh.triangulation().active_cell_iterators())
        if (cell->is_locally_owned() &&
            noise(CellGeometry::of(cell).centre(), seed) > (dim == 2 ? 0.7 : 0.98))
          cell->set_refine_flag();
      mesh.refine();
    }
    return mesh.dof_handler();
  }

  form::BlockVector solve_by(form::Method method) const {
    SolverSettings settings;
    settings.tolerance = 1e-10;
    form::BlockVector unknowns = mixed.space.zeros();
    form::KnownStress<dim> stresses;
    Log log;
    const SolverReport report =
        form::Solver<dim>(mixed.matrix, {method, 0, false}).solve(load, settings, unknowns, log, stresses);
    EXPECT_TRUE(report.converged) << report.failure;
    return unknowns;
  }

  triangulation::Mesh<dim> mesh;
  triangulation::Body<dim> body;
  form::MixedForm<dim> mixed;
  form::Load<dim> load;
};

/// The parameter is the seed.
class ParallelHangingNodes : public testing::TestWithParam<int> {
protected:
  ParallelHangingNodes() {
    const bool simplices = GetParam() % 4 >= 2;
    input = mesh_case(rough_box(dim,
                                dim == 2    ? 4
                                : simplices ? 1
                                            : 3,
                                0.2, simplices, GetParam()),
                      0, random.power_of_ten(0, 6));
    input.problem.order = 2;
  }

  struct Outcome {
    double stress_error = 0;
    double energy = 0;
    std::vector<BoundaryResult> boundaries;
    std::vector<InterfaceResult> interfaces;
  };

  template <int d>
  Outcome run_in(const Communicator &comm) const {
    const RefinedAtRandom<d> parts(input.problem, comm, 2, GetParam());
    const form::BlockVector unknowns = parts.solve_by(method);
    const form::Solution<d> solution(parts.load, unknowns, 1);
    const std::vector<double> &energies = solution.energies().materials;
    return {input.problem.exact ? solution.errors(*input.problem.exact).at("stress") : 0,
            std::accumulate(energies.begin(), energies.end(), 0.0),
            integrate_boundaries(solution, input.problem), integrate_interfaces(solution, input.problem)};
  }

  Outcome run(const Communicator &comm) const { return dim == 2 ? run_in<2>(comm) : run_in<3>(comm); }

  Random random{static_cast<unsigned>(GetParam())};
  int dim = 2 + GetParam() % 2;
  form::Method method = static_cast<form::Method>(GetParam() % 3);
  Case input;
};

/// The sides are clamped, on rollers along an axis or along their normal, held only across that, or loaded.
TEST_P(ParallelHangingNodes, PassThePatchTest) {
  const Law law(dim, input.problem.materials[0].lame({}));
  Tensor stress{};
  for (int i = 0; i < dim; ++i)
    for (int j = 0; j <= i; ++j)
      stress[i][j] = stress[j][i] = random.real();
  const auto u = [strain = law.compliance_times(stress), spin = Point{0, 0, random.real()}](const Point &x) {
    return strain * x + cross(spin, x);
  };
  std::array<VectorField, 3> exact;
  for (int side = 0; side < 2 * dim; ++side) {
    BoundaryCondition &condition = add_condition(input.problem, {side});
    const int kind = side == 0 ? 0 : random.integer(0, 4);
    const double sign = side % 2 == 0 ? -1 : 1;
    if (kind == 4)
      condition.normal_displacement = ScalarField([=](const Point &x) { return sign * u(x)[side / 2]; });
    for (int i = 0; i < dim; ++i) {
      exact[i][side / 2] = ScalarField(stress[i][side / 2]);
      if (kind == 0 || (kind == 1 && i == side / 2) || (kind == 2 && i != side / 2))
        condition.displacement[i] = ScalarField([=](const Point &x) { return u(x)[i]; });
      else
        condition.traction[i] = ScalarField(sign * stress[i][side / 2]);
    }
  }
  input.problem.exact = make_exact_solution(dim, 1, {}, exact, {});
  EXPECT_LT(run(world()).stress_error, 1e-7);
}

TEST_P(ParallelHangingNodes, BalanceForcesAndAgreeBetweenRankCounts) {
  Problem &problem = input.problem;
  problem.materials.push_back(solid(30, 30, [](const Point &x) { return x[0] + 0.3 * x[1] > 0.6; }));
  add_condition(problem, {x_min}, "xyz");
  add_condition(problem, {x_max}).traction[1] = linear_field(random, dim);
  add_condition(problem, {x_max}).spring = {{random.real(1, 5), random.real(0, 1)}};
  problem.boundary_conditions[2].region = ScalarField([](const Point &x) { return x[1] < 0.5; });
  const Outcome outcome = run(world());
  Point force{};
  Point moment{};
  for (const BoundaryResult &boundary : outcome.boundaries) {
    force += boundary.force;
    moment += boundary.moment;
  }
  const double load = norm(outcome.boundaries[1].force);
  EXPECT_LT(norm(force), 1e-7 * load);
  EXPECT_LT(norm(moment), 1e-7 * load);
  EXPECT_LT(norm(outcome.interfaces.at(0).sum.force + outcome.boundaries[0].force), 1e-7 * load);
  EXPECT_LT(norm(outcome.interfaces.at(0).sum.moment + outcome.boundaries[0].moment), 1e-7 * load);
  if (world().size() > 1) {
    EXPECT_NEAR(run(self()).energy / outcome.energy, 1, 1e-7);
  }
}

INSTANTIATE_TEST_SUITE_P(, ParallelHangingNodes, testing::Range(0, 12));

/// The whole indefinite matrix is written out and factored with pivoting. A rotation that no cell uses has a
/// zero row, so the stresses are compared.
TEST(SecondOrderSolvers, AgreeWithTheUncondensedSystem) {
  Case input = mesh_case(rough_box(2, 3, 0.2), 0, HUGE_VAL);
  input.problem.order = 2;
  input.problem.materials.push_back(solid(5, 20, [](const Point &x) { return x[1] > 0.6; }));
  add_condition(input.problem, {x_min}, "xy");
  add_condition(input.problem, {y_min}, "y");
  add_rough_load(input.problem);
  const RefinedAtRandom<2> parts(input.problem, self(), 1, 1);

  form::BlockVector unit = parts.mixed.space.zeros();
  form::BlockVector column = unit;
  const auto size = static_cast<int>(unit.size());
  Eigen::MatrixXd matrix(size, size);
  Eigen::VectorXd load(size);
  for (int k = 0; k < size; ++k) {
    unit = 0;
    unit[k] = 1;
    parts.mixed.matrix.vmult(column, unit);
    std::copy(column.begin(), column.end(), matrix.col(k).data());
    load[k] = parts.load.right_hand_side()[k];
  }
  EXPECT_LT((matrix - matrix.transpose()).norm(), 1e-13 * matrix.norm());
  const Eigen::VectorXd direct = matrix.fullPivLu().solve(load);
  std::copy_n(direct.data(), size, unit.begin());
  const form::Solution<2> expected(parts.load, unit, 1);

  for (const form::Method method : {form::Method::amg, form::Method::factored, form::Method::direct}) {
    const form::BlockVector unknowns = parts.solve_by(method);
    const form::Solution<2> found(parts.load, unknowns, 1);
    for (unsigned int c = 0; c < parts.body.owned(); ++c) {
      const PointValues a = found.at(c, {0.3, 0.6, 0});
      const PointValues b = expected.at(c, {0.3, 0.6, 0});
      expect_near(a.stress, b.stress, 1e-6);
      EXPECT_LT(norm(a.displacement - b.displacement), 1e-6 * norm(b.displacement));
    }
  }
}

Case bonded_block(double accuracy) {
  Case input = box_case({4, 2, 0}, 1e4, {2, 1, 1});
  input.engine = Engine::triangulation;
  input.problem.order = 2;
  input.refinement.accuracy = accuracy;
  add_condition(input.problem, {y_min}, "xy");
  add_condition(input.problem, {y_max}, "xy").displacement[1] = ScalarField(-0.01);
  return input;
}

TEST(ParallelAccuracy, IsReachedInTheSameStepsOnAnyRanksAndNamesASingularity) {
  const RunResult result = solve(bonded_block(0.005));
  EXPECT_LE(result.estimated_error, 0.005);
  EXPECT_EQ(result.adaptive_steps.back().cells, result.cells[0]);
  EXPECT_NEAR(result.strain_energy / 8.0046e-4, 1, 3e-4);
  EXPECT_TRUE(warns_of(result, "there is a singularity at ("));
  EXPECT_EQ(std::fmod(result.materials[0].peaks.von_mises.position[0], 2), 0);
  EXPECT_EQ(solve(bonded_block(0.005), self()).adaptive_steps.size(), result.adaptive_steps.size());
}

TEST(ParallelAccuracy, EndsAtTheMaximumOfCellsWithItsResult) {
  Case input = bonded_block(1e-4);
  input.refinement.most_cells = 200;
  const RunResult result = solve(input);
  EXPECT_LE(result.cells[0], 200);
  EXPECT_GT(result.cells[0], 120);
  EXPECT_TRUE(warns_of(result, "has ended at an estimated error of " + describe(*result.estimated_error, 2)));
}

TEST(ParallelAccuracy, FollowsACurvedSurfaceWithoutCallingItsPeakSingular) {
  Case input = LameShell(2, 1e4).make_case(0);
  input.problem.order = 2;
  input.refinement.accuracy = 1e-3;
  const RunResult result = solve(input);
  EXPECT_GT(result.adaptive_steps.size(), 3U);
  EXPECT_NEAR(result.materials[0].peaks.von_mises.value / (4 / std::sqrt(3.0)), 1, 2e-3);
  EXPECT_TRUE(result.warnings.empty());
}

TEST(ParallelAccuracy, KeepsVoidAsTheGivenCellsHaveIt) {
  Case input = bonded_block(0.02);
  input.problem.nodes = box_case({8, 8, 0}, 1).problem.nodes;
  input.problem.materials.push_back(hole([](const Point &x) { return norm(x - Point{0.5, 0.5, 0}) < 0.25; }));
  EXPECT_NEAR(solve(input).materials[0].volume, 52.0 / 64, 1e-12);
}

TEST(Singularity, IsAPeakWhoseGainsDoNotShrink) {
  EXPECT_TRUE(is_singular({{10, {}, 0}, {13, {}, 1}, {13, {}, 1}, {17, {}, 2}}));
  EXPECT_FALSE(is_singular({{10, {}, 0}, {14, {}, 1}, {15, {}, 2}}));
  EXPECT_FALSE(is_singular({{10, {}, 0}, {14, {}, 1}}));
}

} // namespace
} // namespace isochor::test
