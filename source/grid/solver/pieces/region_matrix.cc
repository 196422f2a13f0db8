#include "isochor/grid/solver/pieces/region_matrix.h"

#include "isochor/grid/discretization/cell_stencils.h"

#include <Eigen/Eigenvalues>

namespace isochor::grid {

RegionMatrix::RegionMatrix(int dim, RegionDescription description) {
  for (int q = 0; q < 1 << dim; ++q)
    if (description.cells[q].is_solid())
      subcells[members++] = static_cast<std::uint8_t>(q);
  solids = members;
  for (int q = 0; q < 1 << dim; ++q)
    if (!description.cells[q].is_solid() &&
        (description.support(q, 0).fixed | description.support(q, 1).fixed |
         description.support(q, 2).fixed) != 0)
      subcells[members++] = static_cast<std::uint8_t>(q);

  description.rotation_spring = 0;
  std::vector<double> record(record_size(dim));
  condense_region(dim, description, record.data());
  const Eigen::Index size = Eigen::Index{3} * members;
  Entries unsymmetric(size, size);
  for (Eigen::Index p = 0; p < size; p += 3) {
    const std::array<Tensor, 8> rows = subcell_stiffness(dim, record.data(), subcells[p / 3], Terms::all);
    for (Eigen::Index q = 0; q < size; ++q)
      for (int i = 0; i < 3; ++i)
        unsymmetric(p + i, q) = rows[subcells[q / 3]][i][q % 3];
  }
  entries = (unsymmetric + unsymmetric.transpose()) / 2;
}

RegionBound bounding_blocks(RegionMatrix::Entries matrix) {
  // In a part one cell thick some components have no stiffness. Each block gets this fraction of its largest
  // diagonal entry in addition, so the smoother leaves them alone.
  constexpr double least_diagonal = 0.05;
  RegionBound bound{};
  for (Eigen::Index p = 0; p < matrix.rows(); p += 3) {
    Eigen::Matrix3d block = matrix.block<3, 3>(p, p);
    block.diagonal().array() += least_diagonal * block.diagonal().maxCoeff();
    for (int i = 0; i < 3; ++i) {
      bound[p / 3][i] = static_cast<float>(block(i, i));
      bound[p / 3][3 + i] = static_cast<float>(block((i + 1) % 3, (i + 2) % 3));
    }
    Eigen::Matrix3d scale = Eigen::Matrix3d::Zero();
    if (const Eigen::LLT<Eigen::Matrix3d> factor(block); factor.info() == Eigen::Success)
      scale = Eigen::Matrix3d(factor.matrixL()).inverse();
    matrix.middleRows<3>(p) = scale.lazyProduct(matrix.middleRows<3>(p)).eval();
    matrix.middleCols<3>(p) = matrix.middleCols<3>(p).lazyProduct(scale.transpose()).eval();
  }
  // The matrix is now scaled by the blocks on both sides, so its largest eigenvalue is the multiple.
  const auto factor =
      static_cast<float>(Eigen::SelfAdjointEigenSolver<RegionMatrix::Entries>(matrix, Eigen::EigenvaluesOnly)
                             .eigenvalues()
                             .maxCoeff());
  for (auto &block : bound)
    for (float &entry : block)
      entry *= factor;
  return bound;
}

} // namespace isochor::grid
