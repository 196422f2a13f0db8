#pragma once

#include "isochor/base/memory.h"
#include "isochor/solver/assembly_tree.h"

#include <Eigen/Core>

#include <memory>

namespace isochor {

/// This class holds the Cholesky factors of a sparse matrix of dense blocks, for use in a preconditioner. It
/// takes the blocks whole, and so is twice as fast as MUMPS, which takes single entries. Where rounding
/// leaves a front indefinite, it raises the diagonal a little.
class Multifrontal {
public:
  /// Starts with a matrix of zeros.
  Multifrontal(const Communicator &comm, std::shared_ptr<const AssemblyTree> tree);

  /// Adds a block, which is stored by columns, and unless it lies on the diagonal also its mirror image. The
  /// pair must be an edge of the tree's graph. Any rank may add to any block.
  void add(int row, int column, const double *block);

  /// Raises the diagonal by the fraction `shift`, and factors the matrix. Throws CollectiveError if it is far
  /// from positive definite. Collective.
  void factor(double shift);

  /// Solves for several right-hand sides at once. Each of the `parts` has the `count` blocks from `first` on
  /// of one, which on all ranks together make the whole, and receives those of the solution. Collective.
  void solve(const std::vector<double *> &parts, int first, int count) const;

private:
  using Front = AssemblyTree::Front;
  class Updates;

  Eigen::Map<Eigen::MatrixXd> panel(int front);
  Eigen::Map<const Eigen::MatrixXd> panel(int front) const;
  void factor_front(int number, double shift, Updates &updates);
  void add_update(const Front &child, const double *update, int number, double *own_update);
  void substitute(int number, bool backward, Eigen::Index loads, std::vector<double> &values) const;

  Communicator comm_;
  std::shared_ptr<const AssemblyTree> tree_;
  std::vector<int> front_at_;       ///< by the place of a pivot
  std::vector<std::size_t> starts_; ///< of the panel of each of this rank's fronts
  AlignedVector<double>
      panels_; ///< the columns of the pivots, with the rows of the pivots and of the boundary
  Communicator::Messages outgoing_; ///< the blocks that belong to other ranks
};

} // namespace isochor
