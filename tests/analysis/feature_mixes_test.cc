// Seeded combinations of engines, materials, void, supports and loads, against what holds for all of them.

#include "support/bodies.h"

namespace isochor::test {
namespace {

enum class Holding { symmetry_planes, nothing, periodic, affine, mixed_uniform };

/// The parameter is the seed.
class ParallelFeatureMix : public testing::TestWithParam<int> {
protected:
  ParallelFeatureMix() {
    const int most = dim == 2 ? 40 : 8;
    input = voxel_case(
        {random.integer(6, most), random.integer(6, most), dim == 2 ? 0 : random.integer(6, most)}, 1);
    Problem &problem = input.problem;
    input.engine = holding != Holding::periodic && one_in(3) ? Engine::triangulation : Engine::grid;
    problem.plane_stress = dim == 2 && one_in(3);
    problem.rotation = one_in(2) ? RotationSpace::vertex : RotationSpace::per_material;
    if (one_in(4))
      grade_randomly(problem, random);

    problem.materials = {random_material(1, {})};
    if (!one_in(4))
      problem.materials.push_back(
          random_material(random.power_of_ten(-3, 3), one_in(2) ? ball() : sponge(GetParam(), 0.5, 0)));
    if (one_in(2))
      problem.materials.push_back(hole(ball()));

    problem.free_body = holding == Holding::nothing;
    if (holding == Holding::symmetry_planes)
      add_symmetry_planes(problem);
    if (is_cell()) {
      input.homogenization = holding == Holding::periodic ? Homogenization::periodic
                             : holding == Holding::affine ? Homogenization::affine
                                                          : Homogenization::mixed_uniform;
      input.strain.resize(voigt_order(dim).size());
      if (holding == Holding::mixed_uniform)
        std::fill(input.strain.begin() + dim, input.strain.end(), 0.0);
    }
    probe_every_cell(input);
  }

  bool one_in(int n) { return random.integer(1, n) == 1; }
  bool is_cell() const { return holding >= Holding::periodic; }

  /// It keeps two cells away from the sides.
  Function ball() {
    const Index cells = cells_of(input.problem).upper;
    const double room = *std::min_element(cells.begin(), cells.begin() + dim) / 2.0 - 1.5;
    const Point centre{cells[0] / 2.0, cells[1] / 2.0, dim == 3 ? cells[2] / 2.0 : 0};
    const double radius = std::max(1.3, room * random.real(0.4, 1));
    return [=](const Point &x) { return norm(x - centre) < radius ? 1.0 : 0.0; };
  }

  Material random_material(double mu, const Function &region) {
    largest_mu = std::max(largest_mu, mu);
    const int kind = random.integer(0, 4);
    if (kind < 4)
      return solid(mu * std::array{0.0, 1.5, 5e3, HUGE_VAL}[kind], mu, region);
    VoigtMatrix stiffness = random_stiffness(random);
    for (VoigtVector &row : stiffness)
      for (double &entry : row)
        entry *= mu / 4;
    return crystal(stiffness, {random.real(0, 90), 0, 0}, region);
  }

  /// The same in every material, and within the plane of a plane body.
  void heat() {
    for (Material &material : input.problem.materials)
      if (!material.is_void())
        material.expansion = {{ScalarField(strain), ScalarField(strain), ScalarField(dim == 3 ? strain : 0)}};
    input.problem.temperature_change = ScalarField(1.0);
    if (is_cell() && input.strain[0])
      *input.strain[0] += strain;
  }

  void pull() {
    if (is_cell())
      input.strain[0] = strain;
    else
      add_condition(input.problem,
                    holding == Holding::nothing ? std::vector<int>{x_min, x_max} : std::vector<int>{x_max})
          .pressure = ScalarField(-strain);
  }

  /// Expects convergence by the first method, and no warning but of what the body is like.
  RunResult solve_quietly() const {
    RunResult result = solve(input);
    for (const std::string &warning : other_warnings(result)) {
      const auto says = [&](const char *words) { return warning.find(words) != std::string::npos; };
      EXPECT_TRUE(says("are in parts one cell thick") || says("floating island") ||
                  says("no material reaches") || says("alternates within the cells"))
          << warning;
    }
    return result;
  }

  void expect_no_stress(const RunResult &result) const {
    EXPECT_LE(sizes_of(result.probes).stress, 1e-4 * largest_mu * strain);
  }

  Random random{static_cast<unsigned>(GetParam())};
  const int dim = GetParam() % 2 == 0 ? 2 : 3;
  const Holding holding = static_cast<Holding>(GetParam() / 2 % 5);
  const double strain = random.power_of_ten(-6, 0);
  double largest_mu = 0;
  Case input;
};

TEST_P(ParallelFeatureMix, NoLoadGivesZeros) {
  const RunResult result = solve_quietly();
  EXPECT_EQ(sizes_of(result.probes).displacement, 0);
  EXPECT_EQ(result.strain_energy, 0);
}

TEST_P(ParallelFeatureMix, FreeExpansionCausesNoStress) {
  heat();
  const RunResult result = solve_quietly();
  expect_no_stress(result);
  for (int j = 0; j < dim; ++j)
    EXPECT_NEAR(is_cell() ? result.applied_strain.at(j) : result.mean_strain[j][j], strain, 1e-4 * strain);
}

TEST_P(ParallelFeatureMix, NorDoesItInARaggedBodyWithLooseFragments) {
  input.problem.materials.push_back(
      hole([pores = sponge(GetParam() + 1, 0.6, 0.3),
            first = centre_of(input.problem, {2, 2, dim == 3 ? 2 : 0})](const Point &x) {
        return x == first ? 1
                          : pores(x); // A sponge may miss a small box, and a Region must select something.
      }));
  input.problem.allows_loose_fragments = true;
  input.output.probes.clear();
  if (std::exchange(input.problem.free_body, false))
    add_symmetry_planes(input.problem);
  heat();
  const RunResult result = solve_quietly();
  const double mean_energy = result.strain_energy / static_cast<double>(cells_of(input.problem).size());
  EXPECT_LE(std::abs(mean_energy), 1e-8 * largest_mu * strain * strain);
}

TEST_P(ParallelFeatureMix, AShiftedSupportCausesNoStress) {
  input.homogenization = Homogenization::none;
  input.strain.clear();
  input.problem.free_body = false;
  input.problem.boundary_conditions.clear();
  add_condition(input.problem, {x_min}, "xyz").displacement[1] = ScalarField(strain);
  const RunResult result = solve_quietly();
  expect_no_stress(result);
  EXPECT_NEAR(result.probes.back().displacement[1], strain, 1e-5 * strain);
}

TEST_P(ParallelFeatureMix, TensionLeavesTheOtherStressesFreeAndHeatDoesNotChangeIt) {
  pull();
  const RunResult cold = solve_quietly();
  for (int j = 1; j < dim; ++j)
    EXPECT_LE(std::abs(cold.mean_stress[j][j]), 1e-3 * cold.mean_stress[0][0]);
  heat();
  expect_near(solve_quietly().mean_stress, cold.mean_stress, 1e-3);
}

INSTANTIATE_TEST_SUITE_P(Seeds, ParallelFeatureMix, testing::Range(0, 30));

// Of the first 300 seeds, these have matrices that are singular or nearly so.
INSTANTIATE_TEST_SUITE_P(Singular, ParallelFeatureMix,
                         testing::Values(44, 74, 104, 143, 148, 200, 204, 214, 244, 262, 274, 283, 294));

} // namespace
} // namespace isochor::test
