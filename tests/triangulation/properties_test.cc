// What must hold on any mesh, and what the engine says when it cannot.

#include "support/meshes.h"

#include <numeric>

namespace isochor::test {
namespace {

/// Bends the unit box, but for its plane x = 0.
ElementMesh bent(ElementMesh mesh) {
  for (Point &x : mesh.nodes)
    x = {x[0] * (1 + 0.2 * x[1]), x[1] + 0.15 * x[0] * (x[0] + x[2]), x[2] * (1 + 0.2 * x[0] * x[1])};
  return mesh;
}

std::vector<ElementMesh> rough_meshes() {
  return {bent(rough_box(2, 4, 0.25)), bent(rough_box(2, 3, 0.2, true)), bent(rough_box(3, 3, 0.2)),
          bent(rough_box(3, 2, 0.15, true))};
}

void probe_inside(Case &input, Random &random) {
  for (int p = 0; p < 12; ++p)
    input.output.probes.push_back(0.25 * random.point(input.problem.dim) +
                                  Point{0.5, 0.55, input.problem.dim == 3 ? 0.5 : 0});
}

void expect_rigid_motion(Case input, Random &random) {
  const int dim = input.problem.dim;
  const Point shift = random.point(dim);
  const Point turn = dim == 2 ? Point{0, 0, 1} : random.point(3);
  for (BoundaryCondition &condition : input.problem.boundary_conditions) {
    condition.pressure = {};
    for (int i = 0; i < dim; ++i)
      if (condition.displacement[i])
        condition.displacement[i] = ScalarField([=](const Point &x) { return (shift + cross(turn, x))[i]; });
  }
  const RunResult result = solve(input);
  EXPECT_LT(result.strain_energy, 1e-10);
  for (const ProbeResult &probe : result.probes)
    EXPECT_LT(norm(probe.displacement - shift - cross(turn, probe.position)), 1e-5);
}

TEST(ParallelMeshProperties, RigidMotionsCauseNoStress) {
  Random random(1);
  for (const double lambda : {1.0, 1e6}) {
    for (const ElementMesh &mesh : rough_meshes()) {
      SCOPED_TRACE(testing::Message() << mesh.elements.size() << " elements, lambda " << lambda);
      Case input = mesh_case(mesh, 0, lambda);
      probe_inside(input, random);
      add_condition(input.problem, {x_min}, "xyz");
      expect_rigid_motion(input, random);
      input.problem.boundary_conditions[0].whole_boundary = true;
      expect_rigid_motion(input, random);
    }
    // Where rollers meet free faces, constraints are dropped.
    for (const int dim : {2, 3})
      expect_rigid_motion(LameShell(dim, lambda).make_case(2), random);
  }
}

/// The same mesh with other numbers, and with each element turned or mirrored.
ElementMesh shuffled(const ElementMesh &mesh, Random &random) {
  const auto shuffle = [&](auto &items) {
    for (int k = static_cast<int>(items.size()) - 1; k > 0; --k)
      std::swap(items[k], items[random.integer(0, k)]);
  };
  std::vector<int> numbers(mesh.nodes.size() + 3); // three stay unused
  std::iota(numbers.begin(), numbers.end(), 0);
  shuffle(numbers);
  ElementMesh result = mesh;
  result.nodes.assign(numbers.size(), {9, 9, 0});
  for (std::size_t n = 0; n < mesh.nodes.size(); ++n)
    result.nodes[numbers[n]] = mesh.nodes[n];
  shuffle(result.elements);
  for (Element &element : result.elements) {
    const std::vector<int> old = element.nodes;
    if (element.shape == ElementShape::triangle || element.shape == ElementShape::tetrahedron) {
      shuffle(element.nodes);
    } else {
      constexpr std::array<int, 8> position{0, 1, 3, 2, 4, 5, 7, 6};
      std::vector<int> axes(mesh.dim);
      std::iota(axes.begin(), axes.end(), 0);
      shuffle(axes);
      const int mirror = random.integer(0, (1 << mesh.dim) - 1);
      for (int q = 0; q < 1 << mesh.dim; ++q) {
        int image = mirror;
        for (int j = 0; j < mesh.dim; ++j)
          image ^= (q >> j & 1) << axes[j];
        element.nodes[position[q]] = old[position[image]];
      }
    }
    for (int &node : element.nodes)
      node = numbers[node];
  }
  return result;
}

Case loaded(const ElementMesh &mesh) {
  Random random(7);
  Case input = mesh_case(mesh, mesh.dim == 2 ? 3 : 1, 1e4);
  probe_inside(input, random);
  input.problem.materials.push_back(solid(5, 5, [](const Point &x) { return x[0] > 0.777; }));
  input.problem.body_force[1] = linear_field(random, mesh.dim);
  BoundaryCondition &skin = add_condition(input.problem, {});
  skin.whole_boundary = true;
  skin.pressure = linear_field(random, mesh.dim);
  add_condition(input.problem, {x_min}, "xyz");
  return input;
}

TEST(ParallelMeshProperties, TheAnswerDependsNeitherOnTheNumberingNorOnTheRanks) {
  Random random(2);
  for (const ElementMesh &mesh : rough_meshes()) {
    SCOPED_TRACE(testing::Message() << mesh.elements.size() << " elements");
    const RunResult expected = solve(loaded(mesh), self());
    const RunResult found = solve(loaded(shuffled(mesh, random)));
    expect_close(found.probes, expected.probes, two_solves);
    EXPECT_NEAR(found.strain_energy / expected.strain_energy, 1, 1e-5);
    EXPECT_NEAR(*found.distortion, *expected.distortion, 1e-12);
  }
}

TEST(ParallelMeshProperties, ForcesBalance) {
  for (const ElementMesh &mesh : rough_meshes()) {
    Case input = loaded(mesh);
    input.problem.body_force[1] = ScalarField(-3.0);
    input.solver.tolerance = 1e-8; // The imbalance is the sum of the residual.
    const RunResult result = solve(input);
    const double volume = result.materials[0].volume + result.materials[1].volume;
    EXPECT_LT(norm(result.boundaries[0].force + result.boundaries[1].force - Point{0, 3 * volume, 0}), 1e-5);
    EXPECT_NEAR(result.boundaries[1].area, 1, 1e-12);
  }
}

TEST(ParallelMeshProperties, AConfinedBodyHasItsBulkModulus) {
  for (const ElementMesh &mesh : rough_meshes()) {
    Case input = mesh_case(mesh, 0, 1e6);
    prescribe_everywhere(input.problem, [](const Point &x) { return -1e-3 * x; });
    const RunResult result = solve(input);
    EXPECT_NEAR(result.mean_stress[0][0] / (-1e-3 * (mesh.dim * 1e6 + 2)), 1, 1e-6);
    EXPECT_FALSE(warns_of(result, "under pressure"));
  }
}

TEST(ParallelMeshWarnings, TheNamedRefinementsCureADistortedMesh) {
  const auto shear = [](const Point &x) { return Point{x[1], x[0], 0}; };
  Case input = mesh_case(rough_box(2, 3, 0.2, true), 0, 1);
  prescribe_everywhere(input.problem, shear);
  Random random(3);
  probe_inside(input, random);
  const std::string warning = solve(input).warnings.at(0);
  const std::string entry = "Mesh/Refinements = ";
  ASSERT_NE(warning.find(entry), std::string::npos) << warning;
  input.problem.mesh->refinements = std::stoi(warning.substr(warning.find(entry) + entry.size())) - 1;
  EXPECT_TRUE(warns_of(solve(input), "the mesh is distorted"));
  ++input.problem.mesh->refinements;
  const RunResult refined = solve(input);
  EXPECT_TRUE(refined.warnings.empty());
  double squares = 0;
  for (const ProbeResult &probe : refined.probes)
    squares += std::pow(probe.stress[0][1] / 2 - 1, 2) / static_cast<double>(refined.probes.size());
  EXPECT_LT(std::sqrt(squares), 0.04);
}

TEST(ParallelMeshWarnings, DistortedCellsUnderHighPressureAreNamed) {
  Case input = mesh_case(rough_box(2, 4, 0.25), 1, 1e6);
  BoundaryCondition &skin = add_condition(input.problem, {x_max, y_max});
  skin.pressure = ScalarField(1.0);
  add_condition(input.problem, {x_min}, "x");
  add_condition(input.problem, {y_min}, "y");
  EXPECT_TRUE(warns_of(solve(input), "give way under pressure"));
}

/// NAFEMS LE1, an elliptic membrane.
double elliptic_membrane_peak(int n) {
  ElementMesh mesh = rough_box(2, n, 0);
  for (Point &x : mesh.nodes) {
    const double t = x[0] * (0.3 + 0.7 * x[0]);
    const double angle = M_PI / 2 * x[1];
    x = {(2 + 1.25 * t) * std::cos(angle), (1 + 1.75 * t) * std::sin(angle), 0};
  }
  Case input = mesh_case(mesh, 0, 2 * 0.3 / (1 - 2 * 0.3));
  input.problem.plane_stress = true;
  BoundaryCondition &rim = add_condition(input.problem, {});
  rim.whole_boundary = true;
  rim.region = ScalarField([](const Point &x) { return std::hypot(x[0] / 3.25, x[1] / 2.75) > 0.99; });
  rim.pressure = ScalarField(-10.0);
  add_condition(input.problem, {x_min}, "x");
  add_condition(input.problem, {y_min}, "y");
  input.output.probes = {{2, 0, 0}};
  return solve(input).probes[0].stress[1][1];
}

// The peak converges to first order. If the nearly dependent constraint at the roller is kept, it stays too
// low.
TEST(ParallelMeshBenchmarks, AnEllipticMembraneHasItsPeakStressAtTheRoller) {
  EXPECT_NEAR(2 * elliptic_membrane_peak(64) - elliptic_membrane_peak(32), 92.7, 0.005 * 92.7);
}

TEST(ParallelMeshRefusals, NameTheCause) {
  ElementMesh mesh = rough_box(2, 2, 0);
  mesh.faces = {{0, 3}, {3, 6}, {1, 4}};
  mesh.face_groups = {{5, "wall", {0, 1}}, {6, "seam", {2}}, {{}, "foot", {0}}};
  mesh.element_groups = {{1, "left", {0, 2}}, {2, "all", {0, 1, 2, 3}}};
  Case valid = mesh_case(mesh, 1, 1);
  for (const char *name : {"Wall", "foot"})
    add_condition_on(valid.problem, name).displacement = {ScalarField(), ScalarField(), ScalarField()};
  valid.problem.materials[0].parts = MeshParts{{"2"}, {}};
  const RunResult result = solve(valid);
  EXPECT_NEAR(result.boundaries[0].area, 0.5, 1e-14);
  EXPECT_NEAR(result.boundaries[1].area, 0.5, 1e-14);

  const auto expect = [&](const std::function<void(Case &)> &change, const std::string &words) {
    Case input = valid;
    change(input);
    expect_refusal(input, words);
  };
  expect([](Case &c) { add_condition_on(c.problem, "roof"); },
         R"(no boundary "roof"; it has "wall" (5), "seam" (6), "foot")");
  expect([](Case &c) { add_condition_on(c.problem, "seam"); }, "inside the body");
  expect([](Case &c) { c.problem.materials[0].parts->words = {"3"}; },
         R"(no material "3"; it has "left" (1))");
  expect([](Case &c) { c.problem.materials[0].parts->words = {"left"}; }, "no material fills the cell at");
  expect([](Case &c) { c.output.probes = {{1.2, 0.5, 0}}; }, "lies outside the mesh");
  expect([](Case &c) { c.problem.mesh->refinements = 20; }, "do not fit a 32-bit index");
  expect(
      [](Case &c) {
        c.solver.preconditioner = PreconditionerKind::two_grid;
        c.solver.coarsening = 4;
      },
      "needs 2 Mesh/Refinements");
  expect([](Case &c) { c.problem.mesh = {nullptr, "hyper_hexagon", "", 0}; }, "cannot generate");
}

TEST(ParallelMeshRefusals, AFreeRotationIsFoundOnACurvedMesh) {
  Case input = LameShell(2, 1).make_case(1);
  std::swap(input.problem.boundary_conditions[0].displacement,
            input.problem.boundary_conditions[1].displacement);
  expect_refusal(input, "nothing stops rotation about z");
}

} // namespace
} // namespace isochor::test
