#include "isochor/base/vectors.h"
#include "isochor/postprocess/homogenization.h"

#include <Eigen/Cholesky>

namespace isochor {
namespace {

/// This is a Voigt matrix, of which two dimensions use the first three rows and columns.
using Matrix = Eigen::Matrix<double, 6, 6>;

/// Returns the map that multiplies the spherical part of a tensor, and the normal and shear entries of its
/// deviator.
Matrix isotropic(double spherical, double normal, double shear, int dim) {
  Matrix matrix = Matrix::Zero();
  matrix.diagonal().segment(dim, dim == 2 ? 1 : 3).setConstant(shear);
  matrix.topLeftCorner(dim, dim).setConstant((spherical - normal) / dim);
  matrix.diagonal().head(dim).array() += normal;
  return matrix;
}

Matrix compliance_of(const Law &law, int dim) {
  const std::vector<std::array<int, 2>> order = voigt_order(dim);
  Matrix matrix = Matrix::Zero();
  for (int column = 0; column < static_cast<int>(order.size()); ++column) {
    Tensor stress{};
    stress[order[column][0]][order[column][1]] = stress[order[column][1]][order[column][0]] = 1;
    const Tensor strain = law.compliance_times(stress);
    for (int row = 0; row < static_cast<int>(order.size()); ++row)
      matrix(row, column) = (row < dim ? 1 : 2) * strain[order[row][0]][order[row][1]];
  }
  return matrix;
}

Matrix inverse(Matrix matrix, int dim) {
  if (dim == 2)
    matrix.bottomRightCorner<3, 3>().setIdentity();
  return matrix.llt().solve(Matrix::Identity());
}

VoigtMatrix rows_of(const Matrix &matrix, int dim) {
  const auto size = static_cast<Eigen::Index>(voigt_order(dim).size());
  VoigtMatrix rows;
  for (Eigen::Index row = 0; row < size && matrix.allFinite(); ++row)
    rows.emplace_back(matrix.row(row).begin(), matrix.row(row).begin() + size);
  return rows;
}

void sum_over_ranks(const Communicator &comm, Matrix &matrix) {
  std::vector<double> entries(matrix.data(), matrix.data() + matrix.size());
  comm.sum(entries);
  matrix = Matrix(entries.data());
}

} // namespace

/// Isotropic cells are summed by their two moduli, so that λ does not swamp μ.
StiffnessBounds stiffness_bounds(const DiscreteSolution &solution, int dim) {
  enum Sum { solid, anisotropic, bulk, shear, bulk_compliance, shear_compliance, count };
  std::vector<double> means(count);
  std::map<const Law *, double> shares;
  const double volume = solution.domain_volume();
  solution.for_each_group([&](const CellValues &cell) {
    const double share = cell.volume / volume;
    means[solid] += share;
    if (!cell.law.is_isotropic()) {
      means[anisotropic] += share;
      shares[&cell.law] += share;
      return;
    }
    means[bulk] += share / cell.law.swelling_compliance();
    means[shear] += share * cell.law.lame().mu;
    means[bulk_compliance] += share * cell.law.swelling_compliance();
    means[shear_compliance] += share / cell.law.lame().mu;
  });
  Matrix stiffness = Matrix::Zero();
  Matrix compliance = Matrix::Zero();
  for (const auto &[law, share] : shares) {
    compliance += share * compliance_of(*law, dim);
    stiffness += share * inverse(compliance_of(*law, dim), dim);
  }
  solution.comm().sum(means);
  sum_over_ranks(solution.comm(), stiffness);
  sum_over_ranks(solution.comm(), compliance);

  stiffness += isotropic(means[bulk], 2 * means[shear], means[shear], dim);
  constexpr double least_void_share = 1e-8; // above the rounding of the sum
  const double softness = means[shear_compliance];
  const Matrix lower =
      means[solid] < 1 - least_void_share ? Matrix(Matrix::Zero())
      : means[anisotropic] == 0
          ? isotropic(1 / means[bulk_compliance], 2 / softness, 1 / softness, dim)
          : inverse(compliance + isotropic(means[bulk_compliance], softness / 2, softness, dim), dim);
  return {rows_of(stiffness, dim), rows_of(lower, dim)};
}

} // namespace isochor
