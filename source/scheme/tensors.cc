#include "isochor/scheme/tensors.h"

#include <Eigen/Eigenvalues>

namespace isochor {

double von_mises(const Tensor &stress) {
  double sum = 0;
  for (int i = 0; i < 3; ++i) {
    const int j = (i + 1) % 3;
    const double difference = stress[i][i] - stress[j][j];
    sum += difference * difference / 2 + 3 * stress[i][j] * stress[i][j];
  }
  return std::sqrt(sum);
}

Point principal_values(const Tensor &tensor) {
  Eigen::Matrix3d matrix;
  for (int i = 0; i < 3; ++i)
    matrix.row(i) = Eigen::RowVector3d(tensor[i].data());
  Eigen::SelfAdjointEigenSolver<Eigen::Matrix3d> solver;
  const Eigen::Vector3d &values = solver.computeDirect(matrix, Eigen::EigenvaluesOnly).eigenvalues();
  return {values[2], values[1], values[0]};
}

} // namespace isochor
