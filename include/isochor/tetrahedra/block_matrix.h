#pragma once

#include "isochor/base/memory.h"
#include "isochor/solver/direct_solver.h"
#include "isochor/solver/multifrontal.h"
#include "isochor/tetrahedra/numbering.h"

#include <Eigen/Core>

namespace isochor::tetrahedra {

/// This is a symmetric matrix with a dense block of n × n for each pair of entities of a cell. Each rank
/// holds the terms of its own cells, and of each mirrored pair of blocks only the one above the diagonal.
///
/// Vectors have n values for each entity that the rank knows. In a displacement the ghosts repeat their
/// owners, and in a force the values of all ranks add up.
template <int n>
class BlockMatrix {
public:
  using Block = Eigen::Matrix<double, n, n>;
  using Values = std::vector<double>;

  /// Makes a matrix of zeros. `numbering` must outlive it. Collective.
  BlockMatrix(const Communicator &comm, const Numbering &numbering);

  const Numbering &numbering() const { return numbering_; }
  const Halo &halo() const { return halo_; }

  /// Adds a block, and unless it lies on the diagonal also its mirror image.
  void add(unsigned int row, unsigned int column, const Block &block);

  /// Raises the diagonal by this fraction of itself.
  void raise_diagonal(double fraction);

  /// Calls `visit(row, column, block)` for the blocks on and above the diagonal.
  template <typename Visitor>
  void for_each_block(const Visitor &visit) const {
    for (unsigned int row = 0; row < numbering_.size(); ++row) {
      visit(row, row, unpack(diagonals_, row));
      for (std::size_t b = starts_[row]; b < starts_[row + 1]; ++b)
        visit(row, columns_[b], Block(block(b)));
    }
  }

  /// Returns the entries that are not zero.
  SymmetricEntries entries() const;

  /// Adds the blocks that are not zero to a matrix that is to be factored.
  void add_to(Multifrontal &factors) const;

  /// Adds the force of the displacement `x`, times `factor`, to `y`.
  void multiply(const Values &x, double factor, Values &y) const { multiply_from(0, x, factor, y); }

  /// Inverts the diagonal blocks, for the two sweeps below. Collective.
  void prepare_sweeps();

  /// Makes a sweep of block Gauss-Seidel from zero, and gives its result and the residual that it leaves. The
  /// entities between ranks take a step of Jacobi's method first. Collective.
  void sweep_down(const Values &force, Values &x, Values &residual) const;

  /// Improves `x` by the adjoint sweep, and overwrites `force`. Collective.
  void sweep_up(Values &force, Values &x) const;

private:
  using Vector = Eigen::Matrix<double, n, 1>;

  /// A symmetric block is stored as its upper triangle, column by column.
  static constexpr std::size_t packed_size = n * (n + 1) / 2;
  static constexpr std::size_t block_size = std::size_t{n} * n;
  static Block unpack(const Values &packed, unsigned int row);
  static void add_packed(const Block &block, Values &packed, unsigned int row);
  static Vector times_packed(const Values &packed, unsigned int row, const Vector &x);

  Eigen::Map<const Block> block(std::size_t b) const {
    return Eigen::Map<const Block>(&blocks_[block_size * b]);
  }
  Vector gather(unsigned int row, const Values &x) const;
  void scatter(unsigned int row, const Vector &x, Values &y) const;
  void multiply_from(unsigned int first, const Values &x, double factor, Values &y) const;
  void relax_shared(Values &force, Values &x) const;

  Communicator comm_;
  const Numbering &numbering_;
  Halo halo_;
  std::vector<std::size_t> starts_;
  std::vector<unsigned int> columns_;
  AlignedVector<double> blocks_;
  Values diagonals_;
  Values inverses_;
};

} // namespace isochor::tetrahedra
