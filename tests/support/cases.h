#pragma once

#include "isochor/analysis/simulation.h"
#include "isochor/base/vectors.h"
#include "isochor/solver/direct_solver.h"

#include <gtest/gtest.h>

#include <cmath>
#include <random>

namespace isochor::test {

using Function = ScalarField::Function;

enum Side { x_min, x_max, y_min, y_max, z_min, z_max };

inline Communicator world() {
  return Communicator(MPI_COMM_WORLD);
}

inline Communicator self() {
  return Communicator(MPI_COMM_SELF);
}

/// While it lives, the direct solvers act as if Trilinos had no MUMPS.
struct WithoutMumps {
  WithoutMumps() { allow_mumps(false); }
  WithoutMumps(const WithoutMumps &) = delete;
  WithoutMumps &operator=(const WithoutMumps &) = delete;
  ~WithoutMumps() { allow_mumps(true); }
};

/// Gives the same numbers on every rank and with every standard library.
class Random {
public:
  explicit Random(unsigned seed) : engine_(seed) {}

  double real(double lower = -1, double upper = 1) {
    return lower + (upper - lower) * std::ldexp(static_cast<double>(engine_()), -32);
  }
  double power_of_ten(double lower, double upper) { return std::pow(10.0, real(lower, upper)); }
  int integer(int lower, int upper) { return lower + static_cast<int>(engine_() % (upper - lower + 1)); }
  Point point(int dim) { return {real(), real(), dim == 3 ? real() : 0}; }

private:
  std::mt19937 engine_;
};

inline ScalarField linear_field(Random &random, int dim) {
  return ScalarField(
      [slope = random.point(dim), offset = random.real()](const Point &x) { return offset + dot(slope, x); });
}

inline Box cells_of(const Problem &problem) {
  Box cells;
  for (int j = 0; j < 3; ++j)
    cells.upper[j] = static_cast<int>(problem.nodes[j].size()) - 1;
  return cells;
}

inline double width_of(const Problem &problem, const Index &cell, int j) {
  return problem.nodes[j][cell[j] + 1] - problem.nodes[j][cell[j]];
}

inline double volume_of(const Problem &problem, const Index &cell) {
  return width_of(problem, cell, 0) * width_of(problem, cell, 1) * width_of(problem, cell, 2);
}

inline Point centre_of(const Problem &problem, const Index &cell) {
  Point x{};
  for (int j = 0; j < problem.dim; ++j)
    x[j] = problem.nodes[j][cell[j]] + width_of(problem, cell, j) / 2;
  return x;
}

/// The number of the material at `x`.
inline int material_at(const Problem &problem, const Point &x) {
  int m = static_cast<int>(problem.materials.size()) - 1;
  while (m > 0 && problem.materials[m].region && (*problem.materials[m].region)(x) == 0)
    --m;
  return m;
}

inline Material hole(const Function &region) {
  Material material;
  material.name = "hole";
  if (region)
    material.region = ScalarField(region);
  return material;
}

inline Material solid(double lambda, double mu, const Function &region = {}) {
  Material material = hole(region);
  material.name = "solid";
  material.lame = [lambda, mu](const Point &) { return Lame{lambda, mu}; };
  return material;
}

/// A number between -1 and 1 that changes from cell to cell.
inline double noise(const Point &x, double seed) {
  return std::sin(9871 * x[0] * x[1] + 7919 * x[0] * x[0] + 5003 * x[1] + 6007 * x[2] * (1 + x[0]) + seed);
}

/// μ varies tenfold around `mu` from cell to cell, and λ/μ likewise around `lame_ratio`.
inline Material rough_solid(double lame_ratio, double mu, const Function &region = {}) {
  Material material = solid(0, 0, region);
  material.lame = [lame_ratio, mu](const Point &x) {
    const double shear = mu * std::pow(10.0, noise(x, 1) / 2);
    return Lame{shear * lame_ratio * std::pow(10.0, noise(x, 2) / 2), shear};
  };
  return material;
}

/// The region of a box of cells, on the present grid of `problem`.
inline Function region_of(const Problem &problem, const Box &cells) {
  return [nodes = problem.nodes, dim = problem.dim, cells](const Point &x) {
    for (int j = 0; j < dim; ++j)
      if (x[j] < nodes[j][cells.lower[j]] || x[j] > nodes[j][cells.upper[j]])
        return 0.0;
    return 1.0;
  };
}

/// Appends a condition that holds the components named in `fixed`, such as "xz", at zero.
inline BoundaryCondition &add_condition(Problem &problem, const std::vector<int> &sides,
                                        const std::string &fixed = "") {
  BoundaryCondition &condition = problem.boundary_conditions.emplace_back();
  condition.name = "condition " + std::to_string(problem.boundary_conditions.size());
  for (const int side : sides)
    condition.sides[side] = side < 2 * problem.dim;
  for (const char axis : fixed)
    if (axis - 'x' < problem.dim)
      condition.displacement[axis - 'x'] = ScalarField();
  return condition;
}

inline BoundaryCondition &clamp_all_sides(Problem &problem) {
  return add_condition(problem, {x_min, x_max, y_min, y_max, z_min, z_max}, "xyz");
}

/// A body force that excites every wavelength.
inline void add_rough_load(Problem &problem) {
  for (int i = 0; i < problem.dim; ++i)
    problem.body_force[i] = ScalarField([i](const Point &x) { return noise({x[1], x[0] + i, x[2]}, i); });
  problem.load_quadrature = 1;
}

/// A box of one material with μ = 1, without supports or loads. It is plane if `cells[2]` is zero.
inline Case box_case(const Index &cells, double lambda, const Point &size = {1, 1, 1}) {
  Case input;
  Problem &problem = input.problem;
  problem.dim = cells[2] == 0 ? 2 : 3;
  for (int j = 0; j < problem.dim; ++j)
    for (int i = 0; i <= cells[j]; ++i)
      problem.nodes[j].push_back(size[j] * i / cells[j]);
  if (problem.dim == 2)
    problem.nodes[2] = {0, 1};
  problem.materials.push_back(solid(lambda, 1));
  return input;
}

/// Moves the inner nodes of a uniform grid, so that widths differ up to fourfold.
inline void grade_randomly(Problem &problem, Random &random) {
  for (int j = 0; j < problem.dim; ++j) {
    std::vector<double> &nodes = problem.nodes[j];
    const double width = nodes[1] - nodes[0];
    for (std::size_t i = 1; i + 1 < nodes.size(); ++i)
      nodes[i] += 0.3 * width * random.real();
  }
}

/// Maps the nodes of a unit box by x + `strength` x (x - 1).
inline void grade_smoothly(Problem &problem, double strength) {
  for (int j = 0; j < problem.dim; ++j)
    for (double &x : problem.nodes[j])
      x += strength * x * (x - 1);
}

/// Puts a probe at the centre of each solid cell, so that the result holds the whole solution.
inline void probe_every_cell(Case &input) {
  const Problem &problem = input.problem;
  for_each_index(cells_of(problem), [&](const Index &cell) {
    if (const Point x = centre_of(problem, cell); !problem.materials[material_at(problem, x)].is_void())
      input.output.probes.push_back(x);
  });
}

/// Solves, and expects convergence.
inline RunResult solve(const Case &input, const Communicator &comm = world()) {
  Log log;
  RunResult result = simulate(input, comm, log);
  EXPECT_TRUE(result.solver.converged) << result.solver.failure;
  return result;
}

/// All but the one that the mesh is too coarse, which most of the small meshes here are.
inline std::vector<std::string> other_warnings(const RunResult &result) {
  std::vector<std::string> others;
  std::copy_if(result.warnings.begin(), result.warnings.end(), std::back_inserter(others),
               [](const std::string &warning) { return warning.rfind("the mesh is too coarse", 0) != 0; });
  return others;
}

/// Raises `largest` to the magnitude of `value`. Unlike std::max, it keeps a NaN.
inline void keep_largest(double &largest, double value) {
  if (std::isnan(value) || std::abs(value) > largest)
    largest = std::abs(value);
}

/// The largest entries of displacement and stress.
struct Sizes {
  double displacement = 0;
  double stress = 0;
};

/// Of `a` minus `b`, or of `a` alone.
inline Sizes sizes_of(const std::vector<ProbeResult> &a, const std::vector<ProbeResult> &b = {}) {
  Sizes sizes;
  for (std::size_t p = 0; p < a.size(); ++p) {
    const ProbeResult other = b.empty() ? ProbeResult{} : b.at(p);
    for (int i = 0; i < 3; ++i) {
      keep_largest(sizes.displacement, a[p].displacement[i] - other.displacement[i]);
      for (int j = 0; j < 3; ++j)
        keep_largest(sizes.stress, a[p].stress[i][j] - other.stress[i][j]);
    }
  }
  return sizes;
}

/// The tolerances are relative to the largest expected values.
inline void expect_close(const std::vector<ProbeResult> &found, const std::vector<ProbeResult> &expected,
                         const Sizes &tolerance) {
  ASSERT_EQ(found.size(), expected.size());
  const Sizes error = sizes_of(found, expected);
  const Sizes size = sizes_of(expected);
  EXPECT_LE(error.displacement / size.displacement, tolerance.displacement);
  EXPECT_LE(error.stress / size.stress, tolerance.stress);
}

/// What the automatic criterion promises of one solve, and so of the difference between two.
constexpr Sizes one_solve{1e-6, 1e-4};
constexpr Sizes two_solves{2e-6, 2e-4};

inline std::string grid_name(const Index &cells) {
  return std::to_string(cells[0]) + " x " + std::to_string(cells[1]) +
         (cells[2] > 0 ? " x " + std::to_string(cells[2]) : "");
}

} // namespace isochor::test
