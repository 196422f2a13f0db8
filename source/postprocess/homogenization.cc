#include "isochor/postprocess/homogenization.h"

#include <Eigen/LU>

namespace isochor {
namespace {

std::vector<std::array<int, 2>> voigt_order(int dim) {
  if (dim == 2)
    return {{0, 0}, {1, 1}, {0, 1}};
  return {{0, 0}, {1, 1}, {2, 2}, {1, 2}, {0, 2}, {0, 1}};
}

std::string axis_names(int a, int b) {
  return {"xyz"[a], "xyz"[b]};
}

/// The condition on the two sides normal to `j` for a unit engineering strain in the plane (a, b).
BoundaryCondition strained_sides(const Problem &problem, Homogenization boundary, int j, int a, int b) {
  BoundaryCondition condition;
  condition.name = std::string(1, "xyz"[j]) + " sides";
  condition.origin = {problem.file, 0, "Homogenization/Boundary"};
  condition.sides[2 * j] = condition.sides[2 * j + 1] = true;
  for (int i = 0; i < problem.dim; ++i) {
    const bool shears_these_sides = a != b && (j == a || j == b);
    if (boundary == Homogenization::mixed_uniform && (i == j) == shears_these_sides)
      continue;
    const int along = a + b - i;
    condition.displacement[i] =
        i != a && i != b
            ? ScalarField()
            : ScalarField([along, slope = a == b ? 1 : 0.5, start = problem.nodes[along].front()](
                              const Point &x) { return slope * (x[along] - start); });
  }
  return condition;
}

} // namespace

std::vector<UnitStrain> unit_strains(const Problem &problem, Homogenization boundary) {
  std::vector<UnitStrain> cases;
  for (const auto &[a, b] : voigt_order(problem.dim)) {
    const bool shared = !cases.empty() && (boundary == Homogenization::affine || a == b);
    UnitStrain &strain = cases.emplace_back(UnitStrain{axis_names(a, b), problem, shared});
    strain.problem.allows_loose_pieces = true;
    strain.problem.boundary_conditions.clear();
    for (int j = 0; j < problem.dim; ++j)
      strain.problem.boundary_conditions.push_back(strained_sides(problem, boundary, j, a, b));
  }
  return cases;
}

void report_effective_stiffness(const std::vector<Tensor> &mean_stresses, RunResult &result) {
  const std::vector<std::array<int, 2>> order = voigt_order(result.dim);
  const auto n = static_cast<int>(order.size());
  Eigen::MatrixXd stiffness(n, n);
  result.effective_stiffness.assign(n, std::vector<double>(n));
  for (int row = 0; row < n; ++row)
    for (int column = 0; column < n; ++column)
      result.effective_stiffness[row][column] = stiffness(row, column) =
          mean_stresses[column][order[row][0]][order[row][1]];

  Eigen::FullPivLU<Eigen::MatrixXd> factor(stiffness);
  if (!factor.setThreshold(1e-13).isInvertible())
    return;
  const Eigen::MatrixXd compliance = factor.inverse();
  std::map<std::string, double> &constants = result.engineering_constants;
  for (int row = 0; row < n; ++row) {
    const auto [a, b] = order[row];
    constants[a == b ? "E_" + std::string(1, "xyz"[a]) : "G_" + axis_names(a, b)] = 1 / compliance(row, row);
    for (int other = 0; a == b && other < result.dim; ++other)
      if (other != a)
        constants["nu_" + axis_names(a, other)] = -compliance(other, row) / compliance(row, row);
  }
}

double asymmetry_of(const std::vector<std::vector<double>> &stiffness) {
  double largest = 0;
  double difference = 0;
  for (std::size_t i = 0; i < stiffness.size(); ++i)
    for (std::size_t j = 0; j < stiffness.size(); ++j) {
      largest = std::max(largest, std::abs(stiffness[i][j]));
      difference = std::max(difference, std::abs(stiffness[i][j] - stiffness[j][i]));
    }
  return largest > 0 ? difference / largest : 0;
}

} // namespace isochor
