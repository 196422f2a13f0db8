#include "support/cases.h"

namespace isochor::test {
namespace {

/// A random box with an inclusion, perhaps a hole, one clamped side, and any supports on the other sides.
/// It has no loads.
Case random_body(Random &random, int dim) {
  Index cells{};
  Point size{};
  for (int j = 0; j < dim; ++j) {
    cells[j] = random.integer(5, dim == 2 ? 40 : 9);
    size[j] = random.power_of_ten(-0.3, 0.3);
  }
  Case input = box_case(cells, random.power_of_ten(0, 6), size);
  Problem &problem = input.problem;
  if (random.integer(0, 1) == 1)
    grade_randomly(problem, random);
  const auto random_region = [&](int margin) {
    Box box{{}, {1, 1, 1}};
    for (int j = 0; j < dim; ++j) {
      box.lower[j] = random.integer(margin, cells[j] - margin - 1);
      box.upper[j] = random.integer(box.lower[j] + 1, cells[j] - margin);
    }
    return region_of(problem, box);
  };
  const double mu = random.power_of_ten(-2, 2);
  const double lambda = mu * random.power_of_ten(0, 4);
  problem.materials.push_back(solid(lambda, mu, random_region(0)));
  if (random.integer(0, 1) == 1)
    problem.materials.push_back(hole(random_region(2)));
  problem.rotation = random.integer(0, 1) == 1 ? RotationSpace::vertex : RotationSpace::per_material;

  const int clamped = random.integer(0, 2 * dim - 1);
  for (int side = 0; side < 2 * dim; ++side) {
    std::string fixed;
    for (const char axis : {'x', 'y', 'z'})
      if (side == clamped || random.integer(0, 2) == 0)
        fixed += axis;
    add_condition(problem, {side}, fixed);
  }
  probe_every_cell(input);
  return input;
}

void add_random_loads(Random &random, bool shear_tractions, Problem &problem) {
  const int dim = problem.dim;
  for (int i = 0; i < dim; ++i) {
    problem.body_force[i] = linear_field(random, dim);
    for (BoundaryCondition &condition : problem.boundary_conditions)
      if (condition.displacement[i])
        condition.displacement[i] = linear_field(random, dim);
      else if (shear_tractions)
        condition.traction[i] = linear_field(random, dim);
  }
  for (BoundaryCondition &condition : problem.boundary_conditions)
    condition.pressure = linear_field(random, dim);
}

/// Makes direction j into `axes[j]`, and multiplies lengths and moduli.
struct Change {
  Index axes{0, 1, 2};
  double length = 1;
  double modulus = 1;

  Point moved(const Point &x) const {
    Point y{};
    for (int j = 0; j < 3; ++j)
      y[axes[j]] = length * x[j];
    return y;
  }

  Point original(const Point &y) const {
    return {y[axes[0]] / length, y[axes[1]] / length, y[axes[2]] / length};
  }

  ScalarField moved(const VoxelField &field, double unit) const {
    return ScalarField([*this, field, unit](const Point &y) { return unit * field(original(y)); });
  }

  BoundaryCondition moved(const BoundaryCondition &from) const {
    BoundaryCondition to;
    to.pressure = moved(from.pressure, modulus);
    for (int j = 0; j < 3; ++j) {
      to.sides[2 * axes[j]] = from.sides[2 * j];
      to.sides[2 * axes[j] + 1] = from.sides[2 * j + 1];
      to.traction[axes[j]] = moved(from.traction[j], modulus);
      if (const std::optional<ScalarField> &given = from.displacement[j])
        to.displacement[axes[j]] = moved(*given, length);
    }
    return to;
  }

  Case moved(const Case &from) const {
    Case to = from;
    for (int j = 0; j < from.problem.dim; ++j) {
      for (double &x : to.problem.nodes[axes[j]] = from.problem.nodes[j])
        x *= length;
      to.problem.body_force[axes[j]] = moved(from.problem.body_force[j], modulus / length);
    }
    for (Material &material : to.problem.materials) {
      if (material.region)
        material.region = moved(*material.region, 1);
      if (!material.is_void())
        material.lame = [lame = material.lame({}), unit = modulus](const Point &) {
          return Lame{unit * lame.lambda, unit * lame.mu};
        };
    }
    for (BoundaryCondition &condition : to.problem.boundary_conditions)
      condition = moved(condition);
    for (Point &x : to.output.probes)
      x = moved(x);
    return to;
  }

  void expect_moved_solution(const Case &input, const RunResult &result) const {
    std::vector<ProbeResult> expected;
    for (const ProbeResult &from : result.probes) {
      ProbeResult &to = expected.emplace_back(ProbeResult{{}, moved(from.displacement), {}});
      for (int i = 0; i < 3; ++i)
        for (int j = 0; j < 3; ++j)
          to.stress[axes[i]][axes[j]] = modulus * from.stress[i][j];
    }
    const RunResult found = solve(moved(input));
    expect_close(found.probes, expected, two_solves);
    EXPECT_NEAR(found.strain_energy / (result.strain_energy * modulus * std::pow(length, result.dim)), 1,
                2e-4);
  }
};

/// Sums vectors that should cancel.
class Balance {
public:
  void add(const Point &term) {
    for (int i = 0; i < 3; ++i)
      sum_[i] += term[i];
    size_ += std::sqrt(dot(term, term));
  }
  double relative_sum() const { return std::sqrt(dot(sum_, sum_)) / size_; }

private:
  Point sum_{};
  double size_ = 0;
};

/// The parameter is the seed.
class ParallelRandomBody : public testing::TestWithParam<int> {
protected:
  /// Of the forces, and of their moments about the origin.
  std::array<Balance, 2> balances() const {
    std::array<Balance, 2> sums;
    for (const BoundaryResult &boundary : solve(input).boundaries) {
      sums[0].add(boundary.force);
      sums[1].add(boundary.moment);
    }
    const Problem &problem = input.problem;
    for_each_index(cells_of(problem), [&](const Index &cell) {
      const Point x = centre_of(problem, cell);
      Point force{};
      for (int i = 0; i < dim && !problem.materials[material_at(problem, x)].is_void(); ++i)
        force[i] = volume_of(problem, cell) * problem.body_force[i](x);
      sums[0].add(force);
      sums[1].add(cross(x, force));
    });
    return sums;
  }

  const int dim = GetParam() % 3 == 2 ? 3 : 2;
  Random random{static_cast<unsigned>(GetParam())};
  Case input = random_body(random, dim);
};

TEST_P(ParallelRandomBody, ForcesBalance) {
  add_random_loads(random, true, input.problem);
  EXPECT_LT(balances()[0].relative_sum(), 1e-5);
}

/// Shear tractions that disagree where two sides meet prescribe a stress there that is not symmetric.
TEST_P(ParallelRandomBody, MomentsBalanceWithoutShearTractions) {
  add_random_loads(random, false, input.problem);
  EXPECT_LT(balances()[1].relative_sum(), 1e-5);
}

TEST_P(ParallelRandomBody, RigidMotionCausesNoStress) {
  const Point shift = random.point(dim);
  const Point spin = dim == 3 ? random.point(3) : Point{0, 0, 1};
  const auto motion = [=](const Point &x, int i) { return shift[i] + cross(spin, x)[i]; };
  for (BoundaryCondition &condition : input.problem.boundary_conditions)
    for (int i = 0; i < dim; ++i)
      if (condition.displacement[i])
        condition.displacement[i] = ScalarField([=](const Point &x) { return motion(x, i); });
  std::vector<ProbeResult> expected;
  for (const Point &x : input.output.probes)
    expected.push_back({x, {motion(x, 0), motion(x, 1), motion(x, 2)}, {}});
  const Sizes error = sizes_of(solve(input).probes, expected);
  EXPECT_LT(error.displacement, 1e-6 * sizes_of(expected).displacement);
  EXPECT_LT(error.stress, 1e-4); // a strain as large as the rotation would cause a stress of order one
}

TEST_P(ParallelRandomBody, PermutingAxesPermutesTheResult) {
  add_random_loads(random, true, input.problem);
  const RunResult result = solve(input);
  Change{{1, 0, 2}}.expect_moved_solution(input, result);
  if (dim == 3)
    Change{{1, 2, 0}}.expect_moved_solution(input, result);
}

TEST_P(ParallelRandomBody, ChangingUnitsScalesTheResult) {
  add_random_loads(random, true, input.problem);
  const RunResult result = solve(input);
  const bool stiff_when_small = GetParam() % 2 == 0;
  Change{{0, 1, 2}, 1e-6, stiff_when_small ? 1e11 : 1e-6}.expect_moved_solution(input, result);
  Change{{0, 1, 2}, 1e3, stiff_when_small ? 1e-6 : 1e11}.expect_moved_solution(input, result);
}

INSTANTIATE_TEST_SUITE_P(Seeds, ParallelRandomBody, testing::Range(0, 24));

} // namespace
} // namespace isochor::test
