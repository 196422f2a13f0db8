#include "support/waves.h"

namespace isochor::test {
namespace {

/// Gives `input` the solution `gradient` x + (1, 2, 3) for μ = 1, and returns it at the probes. `fixed` names
/// the prescribed components per side; the others get a pressure and the rest of their traction.
std::vector<ProbeResult> impose_linear_field(Case &input, double lambda, const Tensor &gradient,
                                             const std::array<std::string, 6> &fixed) {
  const int dim = input.problem.dim;
  const double pressure = -lambda * (gradient[0][0] + gradient[1][1] + gradient[2][2]);
  const auto u = [gradient](const Point &x, int i) { return dot(gradient[i], x) + 1 + i; };
  for (int side = 0; side < 2 * dim; ++side) {
    BoundaryCondition &condition = add_condition(input.problem, {side}, fixed[side]);
    condition.pressure = ScalarField(pressure);
    for (int i = 0; i < dim; ++i)
      if (condition.displacement[i])
        condition.displacement[i] = ScalarField([u, i](const Point &x) { return u(x, i); });
      else
        condition.traction[i] =
            ScalarField((side % 2 == 0 ? -1 : 1) * (gradient[i][side / 2] + gradient[side / 2][i]));
  }
  std::vector<ProbeResult> expected;
  for (const Point &x : input.output.probes) {
    ProbeResult &probe = expected.emplace_back();
    for (int i = 0; i < 3; ++i) {
      probe.displacement[i] = i < dim ? u(x, i) : 0;
      for (int j = 0; j < 3; ++j)
        probe.stress[i][j] = gradient[i][j] + gradient[j][i] - (i == j ? pressure : 0);
    }
  }
  return expected;
}

TEST(ParallelPatchTest, LinearFieldsAreExact) {
  const std::vector<std::array<std::string, 6>> supports{{"xyz", "xyz", "xyz", "xyz", "xyz", "xyz"},
                                                         {"xyz"},
                                                         {"x", "", "y", "", "z", ""},
                                                         {"yz", "x", "xz", "", "", "xy"}};
  Random random(1);
  for (const Index &cells : {Index{9, 7, 0}, Index{5, 4, 3}})
    for (const double lambda : {1.0, 1e4})
      for (const auto &fixed : supports)
        for (const auto rotation :
             {RotationSpace::vertex, RotationSpace::weighted, RotationSpace::per_material}) {
          SCOPED_TRACE(testing::Message() << grid_name(cells) << ", lambda " << lambda << ", x min holds "
                                          << fixed[0] << ", rotation space " << static_cast<int>(rotation));
          Case input = box_case(cells, lambda, {2, 1, 0.5});
          const int dim = input.problem.dim;
          grade_randomly(input.problem, random);
          input.problem.rotation = rotation;
          input.solver.criterion = StoppingCriterion::energy;
          input.solver.tolerance = 1e-15;
          probe_every_cell(input);
          input.output.probes.insert(input.output.probes.end(), {Point{}, Point{2, 0.3, dim == 3 ? 0.1 : 0}});
          Tensor gradient{random.point(dim), random.point(dim), dim == 3 ? random.point(dim) : Point{}};
          gradient[0][0] = 1 / lambda - gradient[1][1] - gradient[2][2];
          const std::vector<ProbeResult> expected = impose_linear_field(input, lambda, gradient, fixed);
          expect_close(solve(input).probes, expected, {1e-10, 1e-8});
        }
}

/// The dimension, λ/μ, and whether the grid is graded.
class ParallelConvergence : public testing::TestWithParam<std::tuple<int, double, bool>> {
protected:
  Case on_grid(int n) const {
    Case input = box_case(uniform_index(dim, n), lambda);
    if (graded && dim == 2)
      grade_smoothly(input.problem, 0.5);
    if (graded && dim == 3) // two widths per direction, which keeps the set-up cheap
      for (std::vector<double> &nodes : input.problem.nodes)
        for (double &x : nodes)
          x = std::max(0.7 * x, 1.3 * x - 0.3);
    waves.apply(input.problem);
    return input;
  }

  double stress_error(int n) const { return solve(on_grid(n)).errors.at("stress"); }

  /// In the mean over the cell centres.
  double displacement_error(int n) const {
    Case input = on_grid(n);
    input.problem.exact.reset();
    probe_every_cell(input);
    const RunResult result = solve(input);
    double squares = 0;
    auto probe = result.probes.begin();
    for_each_index(cells_of(input.problem), [&](const Index &cell) {
      for (int i = 0; i < dim; ++i)
        squares += volume_of(input.problem, cell) *
                   std::pow(probe->displacement[i] - waves.displacement(probe->position, i), 2);
      ++probe;
    });
    return std::sqrt(squares);
  }

  const int dim = std::get<0>(GetParam());
  const double lambda = std::get<1>(GetParam());
  const bool graded = std::get<2>(GetParam());
  const Waves waves{dim, lambda};
};

TEST_P(ParallelConvergence, StressIsOfFirstOrder) {
  const int n = dim == 2 ? 24 : 8;
  EXPECT_NEAR(std::log2(stress_error(n) / stress_error(2 * n)), 1, 0.1);
}

TEST_P(ParallelConvergence, DisplacementIsOfSecondOrder) {
  const int n = dim == 2 ? 24 : 12;
  EXPECT_GT(std::log2(displacement_error(n) / displacement_error(2 * n)), 1.8);
}

INSTANTIATE_TEST_SUITE_P(Waves, ParallelConvergence,
                         testing::Combine(testing::Values(2, 3), testing::Values(1.0, 1e6), testing::Bool()));

} // namespace
} // namespace isochor::test
