#pragma once

#include "isochor/grid/solver/pieces/piece_matrix.h"

#include <optional>

namespace isochor::grid {

/// The Cholesky factors of the matrix of the coarsest pieces, by blocks.
///
/// The cycle solves with them many times, and a distributed solve would cost more in messages than in
/// arithmetic. So every rank has them whole. They are kept in single precision, in the form that the
/// smoother's kernel reads.
class CoarsestSolver {
public:
  /// Returns nothing if the factors would take more than `most_products` of blocks. Collective.
  static std::optional<CoarsestSolver> make(const Communicator &comm, const PieceMatrix &matrix,
                                            double most_products);

  /// For the vectors of a level. Collective.
  void solve(const AlignedVector<float> &load, AlignedVector<float> &answer);

private:
  /// The blocks of L or of Lᵀ beside the diagonal, and the inverses of those on it.
  struct Triangle {
    std::vector<std::size_t> starts{0};
    std::vector<std::uint32_t> columns;
    BlockArray blocks;
    BlockArray inverses;

    void solve(Sweep sweep, AlignedVector<float> &load, AlignedVector<float> &answer) const;
  };

  /// The whole matrix in the pattern of `upper_`, in double precision.
  struct Factors {
    std::vector<PieceBlock> pivots;
    std::vector<PieceBlock> blocks;
  };

  CoarsestSolver(const Communicator &comm, const CellSet &pieces) : comm_(comm), pieces_(pieces) {}
  bool analyse(const PieceMatrix &matrix, double most_products);
  Factors gather(const PieceMatrix &matrix) const;
  void eliminate(Factors &factors) const;
  void store(const Factors &factors);

  Communicator comm_;
  CellSet pieces_;
  std::vector<std::uint32_t> positions_; ///< of all pieces in the order of elimination
  Triangle lower_;
  Triangle upper_;
  AlignedVector<float> whole_;   ///< the load of all ranks, and then their answer
  AlignedVector<float> halfway_; ///< L⁻¹ times the load
};

} // namespace isochor::grid
