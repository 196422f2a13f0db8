#pragma once

#include "isochor/solver/direct_solver.h"
#include "isochor/triangulation/second_order/mixed_operator.h"

#include <Eigen/SparseCore>

namespace isochor::triangulation::second_order {

/// This is a direct solver for the MixedOperator. Each cell gets forces of its own, and multipliers, which
/// are displacements of the faces, make those of neighbours equal. Forces and displacement are eliminated in
/// each cell, and a positive definite system in the multipliers and the rotations remains.
///
/// That needs a finite λ and loses digits, so the result serves as a preconditioner. It takes a few steps.
template <int dim>
class HybridSolver {
public:
  /// `matrix` must outlive it. Every member is collective.
  explicit HybridSolver(const MixedOperator<dim> &matrix);

  void vmult(BlockVector &solution, const BlockVector &data) const;

private:
  /// This holds the equations H x + Eᵀ y = data of a cell, for its own unknowns x and those y of the
  /// remaining system.
  struct Cell {
    std::vector<int> dofs;  ///< the dofs of x
    std::vector<int> nodes; ///< the nodes of y, numbered over all ranks
    Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, Eigen::RowMajor> inverse; ///< the inverse of H
    Eigen::SparseMatrix<double, Eigen::RowMajor> coupling;                          ///< E
  };

  void number_hanging_faces();
  int hanging_node(unsigned int cell, int face, int corner) const;
  Cell eliminate(unsigned int cell) const;
  void couple(unsigned int cell, const Eigen::MatrixXd &symmetry, Cell &own) const;

  /// Returns the node whose data and solution a dof has, if it is the one dof that does.
  std::optional<unsigned int> owned_force(unsigned int cell, int dof) const;

  const MixedOperator<dim> &matrix_;
  std::vector<double> first_hanging_; ///< per face of each cell, its first multiplier if it hangs
  int node_count_ = 0;
  std::vector<Cell> cells_;
  std::optional<Cholesky> factors_;
};

} // namespace isochor::triangulation::second_order
