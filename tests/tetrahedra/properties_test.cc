// Seeded properties of order 3.

#include "isochor/problem/anisotropy.h"
#include "isochor/scheme/engines.h"
#include "isochor/scheme/tensors.h"
#include "isochor/tetrahedra/solver.h"
#include "support/tetrahedra.h"

#include <numeric>

namespace isochor::test {
namespace {

constexpr std::array solvers_of_tetrahedra{PreconditionerKind::direct, PreconditionerKind::multilevel};

/// It has rubber beside graded steel, a roller, springs, a pressure, heat and a body force.
Case mixed_tetrahedra(const ElementMesh &mesh, unsigned seed) {
  Random random(seed);
  Case input = whole_tetrahedra(mesh, seed % 2 == 0 ? HUGE_VAL : random.power_of_ten(0, 4));
  Problem &problem = input.problem;
  Material &stiff =
      problem.materials.emplace_back(solid(0, 0, [](const Point &x) { return x[0] + x[1] > 1.1; }));
  stiff.lame = [mu = random.power_of_ten(0, 4)](const Point &x) { return Lame{mu * x[0], mu * (1 + x[2])}; };
  stiff.expansion.emplace().fill(ScalarField(0.1));
  problem.temperature_change = linear_field(random, 3);
  problem.body_force[2] = linear_field(random, 3);
  on_side(problem, x_min).normal_displacement = ScalarField(0.1);
  on_side(problem, y_min).spring = {{random.real(1, 9), random.real(1, 9)}};
  on_side(problem, z_max).pressure = linear_field(random, 3);
  probe_at_random(input, random);
  return input;
}

TEST(ParallelTetrahedra, CurvedCellsPassThePatchTest) {
  for (const auto &[seed, lambda] : {std::pair{1U, 1.5}, {2U, -0.6}, {3U, HUGE_VAL}, {4U, 0.0}}) {
    Random random(seed);
    Case input = whole_tetrahedra(tetrahedra_in_cube(2, 0.2, 0.04, seed), lambda);
    Problem &problem = input.problem;
    if (seed == 4) {
      const auto anisotropy = std::make_shared<const Anisotropy>(
          OrthotropicConstants{{9, 2, 1}, {0.3, 0.2, 0.3}, {1, 2, 3}}, Origin());
      problem.materials[0].anisotropy = anisotropy;
      problem.materials[0].lame = [lame = anisotropy->nearest_isotropic()](const Point &) { return lame; };
      problem.materials[0].orientation = [](const Point &) { return Point{20, 50, 70}; };
    }
    const Tensor stress =
        symmetric_tensor(std::array{random.real(), random.real(), 1.0, 0.5, random.real(), -0.3}.data());
    const Tensor gradient = displacement_gradient(
        Law(problem, 0, moduli_at(problem.materials[0], Point{})).strain(stress, {}), random.point(3));
    on_side(problem, 0, [&](const Point &x) { return gradient * x; });
    for (int side = 1; side < 6; ++side) {
      BoundaryCondition &condition = on_side(problem, side);
      for (int i = 0; i < 3; ++i)
        condition.traction[i] = ScalarField((side % 2 == 0 ? -1 : 1) * stress[i][side / 2]);
    }
    probe_at_random(input, random);
    std::vector<ProbeResult> expected;
    for (const Point &x : input.output.probes)
      expected.push_back({x, gradient * x, stress});
    const RunResult result = solve(input);
    expect_close(result.probes, expected, {1e-9, 1e-8});
    EXPECT_LT(norm(result.boundaries[0].force + stress[0]), 1e-8) << seed;
    EXPECT_LT(result.estimated_error.value(), 1e-8) << seed;
  }
}

TEST(ParallelTetrahedra, ARigidMotionCausesNoStress) {
  for (const PreconditionerKind solver : solvers_of_tetrahedra) {
    Random random(static_cast<unsigned>(solver));
    const RigidMotion motion{random.point(3), random.point(3)};
    Case input = whole_tetrahedra(tetrahedra_in_cube(2, 0.2, 0.04), HUGE_VAL);
    input.solver.preconditioner = solver;
    on_side(input.problem, z_min, [&](const Point &x) { return motion.at(x); });
    probe_at_random(input, random);
    const RunResult result = solve(input);
    for (const ProbeResult &probe : result.probes)
      EXPECT_LT(norm(probe.displacement - motion.at(probe.position)), 1e-6);
    EXPECT_LT(result.strain_energy, 1e-12);
    EXPECT_EQ(result.estimated_error, 0);
    EXPECT_EQ(result.warnings, std::vector<std::string>());
  }
}

TEST(ParallelTetrahedra, TwoLoadsDoEqualWorkOnEachOthersDisplacements) {
  Case input = mixed_tetrahedra(tetrahedra_in_cube(2, 0.2, 0.04, 6), 6);
  Problem &problem = input.problem;
  problem.temperature_change = problem.body_force[2] = {};
  problem.boundary_conditions[0].normal_displacement.emplace();
  problem.boundary_conditions.pop_back();
  const std::unique_ptr<Discretization> scheme = discretize(input, world());
  Log log;
  scheme->build_body(problem);
  scheme->set_up_solver(log);
  Random random(world().rank());
  std::array<DofValues, 3> forces;
  std::array<DofValues, 3> displacements;
  for (std::size_t k = 0; k < forces.size(); ++k) {
    forces[k].resize(displacements[0].size());
    std::generate(forces[k].begin(), forces[k].end(), [&] { return random.real(); });
    scheme->set_load(problem, {{}, forces[k]});
    EXPECT_TRUE(scheme->solve(input.solver, log).converged);
    displacements[k] = scheme->displacement();
  }
  const auto work = [&](int a, int b) {
    return world().sum(std::inner_product(forces[a].begin(), forces[a].end(), displacements[b].begin(), 0.0));
  };
  EXPECT_GT(work(1, 1), 0);
  EXPECT_NEAR(work(1, 2), work(2, 1), 1e-9 * work(1, 1));
}

TEST(ParallelTetrahedra, TheResultDependsNeitherOnTheNumberingNorOnTheRanks) {
  const ElementMesh mesh = tetrahedra_in_cube(2, 0.2, 0.04, 7);
  Random random(7);
  std::vector<int> numbers(mesh.nodes.size());
  std::iota(numbers.begin(), numbers.end(), 0);
  for (int k = static_cast<int>(numbers.size()) - 1; k > 0; --k)
    std::swap(numbers[k], numbers[random.integer(0, k)]);
  ElementMesh shuffled = mesh;
  for (std::size_t k = 0; k < numbers.size(); ++k)
    shuffled.nodes[numbers[k]] = mesh.nodes[k];
  const auto renumber = [&](std::vector<int> &nodes) {
    std::transform(nodes.begin(), nodes.end(), nodes.begin(), [&](int node) { return numbers[node]; });
  };
  for (Element &element : shuffled.elements)
    renumber(element.nodes);
  std::for_each(shuffled.faces.begin(), shuffled.faces.end(), renumber);
  std::reverse(shuffled.elements.begin(), shuffled.elements.end());

  const RunResult alone = solve(mixed_tetrahedra(mesh, 7), self());
  const RunResult result = solve(mixed_tetrahedra(shuffled, 7));
  expect_close(result.probes, alone.probes, {1e-8, 1e-8});
  EXPECT_NEAR(result.estimated_error.value() / alone.estimated_error.value(), 1, 1e-8);
  EXPECT_LT(norm(result.interfaces.at(0).sum.force - alone.interfaces.at(0).sum.force), 1e-7);
}

TEST(ParallelTetrahedra, TheIterationAgreesWithTheDirectSolve) {
  for (const unsigned seed : {1, 2}) {
    Case input = mixed_tetrahedra(tetrahedra_in_cube(3, 0.2, 0.04, seed), seed);
    input.solver.preconditioner = PreconditionerKind::direct;
    const RunResult direct = solve(input);
    input.solver.preconditioner = PreconditionerKind::multilevel;
    const RunResult iterated = solve(input);
    expect_close(iterated.probes, direct.probes, {1e-5, 1e-4});
    EXPECT_LE(direct.solver.iterations, 3);
    EXPECT_LE(iterated.solver.iterations, 120);
    EXPECT_EQ(iterated.solver.preconditioner, "multilevel");
  }
}

TEST(ParallelTetrahedra, AlgebraicMultigridAndADirectFallbackGiveTheSameSolution) {
  Case input = whole_tetrahedra(tetrahedra_in_cube(3, 0.2, 0), 100);
  on_side(input.problem, z_min, at_rest);
  on_side(input.problem, x_max).pressure = ScalarField(1.0);
  const tetrahedra::Mesh mesh(*input.problem.mesh->file);
  const tetrahedra::Body body(world(), mesh, input.problem);
  const tetrahedra::Space space(body);
  const auto load = std::make_shared<const tetrahedra::Load>(space, input.problem, DofValues());
  tetrahedra::Plan plan = tetrahedra::make_plan(body, input.solver);
  plan.is_direct = false;
  std::vector<double> works;
  for (const int limit : {100, 5}) {
    plan.iteration_limit = limit;
    tetrahedra::LoadState state{load, std::vector<double>(space.size())};
    Log log;
    tetrahedra::Solver(space, plan, {0}).solve({&state}, input.solver, log);
    EXPECT_TRUE(state.report.converged);
    EXPECT_EQ(state.report.preconditioner, limit == 5 ? "direct" : "multilevel");
    EXPECT_EQ(log.take_warnings().size(), limit == 5 ? 1 : 0);
    works.push_back(world().sum(std::inner_product(state.solution.begin(), state.solution.end(),
                                                   load->right_hand_side().begin(), 0.0)));
  }
  EXPECT_NEAR(works[0] / works[1], 1, 1e-6);
}

TEST(Tetrahedra, RefinementKeepsTheMeshConformingWithItsShapeAndLabels) {
  const auto measure = [](const tetrahedra::Mesh &mesh) {
    std::map<unsigned int, Point> areas; // by the label, and for zero the volume
    for (int c = 0; c < mesh.size(); ++c) {
      areas[0][0] += mesh.shape(c).volume();
      for (int f = 0; f < 4; ++f) {
        const unsigned int id = mesh.cells()[c].face_ids[f];
        EXPECT_EQ(id > 0, mesh.cells()[c].beyond[f] < 0);
        for (const auto &point : mesh.shape(c).face_points(f))
          areas[id] += (id > 0 ? 1 : 0) * point.area;
      }
    }
    return areas;
  };
  for (const unsigned seed : {1, 2}) {
    Random random(seed);
    tetrahedra::Mesh mesh(tetrahedra_in_cube(2, seed == 1 ? 0 : 0.2, 0.02, seed, [](const Point &x) {
      return Point{x[0], x[1], x[2] + 0.3 * x[0] * x[0]};
    }));
    const std::map<unsigned int, Point> before = measure(mesh);
    for (int step = 0; step < 3; ++step) {
      std::vector<int> times(mesh.size());
      times[random.integer(0, mesh.size() - 1)] = 3;
      const int count = mesh.size();
      step == 1 ? mesh.refine_all() : mesh.bisect(times);
      EXPECT_GE(mesh.size(), step == 1 ? 8 * count : count + 7);
    }
    for (const auto &[id, area] : measure(mesh))
      EXPECT_LT(norm(area - before.at(id)), 1e-12) << seed << ' ' << id;
  }
}

} // namespace
} // namespace isochor::test
