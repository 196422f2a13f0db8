#pragma once

#include "isochor/grid/solver/pieces/piece_matrix.h"

namespace isochor::grid {

/// The tuned numbers of the cycle; doc/scans.md says what was measured.
struct PieceCycleParameters {
  /// A Chebyshev iteration for the eigenvalues from `lower` to `upper`.
  struct Polynomial {
    int degree;
    double lower;
    double upper;
  };

  Polynomial cell_smoother{2, 0.1, 1};
  Polynomial piece_smoother{2, 0.15, 1};

  /// Where CG would need hundreds of steps, it gets this iteration as its preconditioner in place of one
  /// cycle. The steps of that need no products in double precision and no sums over the ranks. Its degree is
  /// odd, so that it is positive whatever the largest eigenvalue.
  Polynomial cell_solve{1, 0, 1.4};
  double lame_ratio_per_cycle = 25; ///< its degree is the root of λ/μ over this
  int most_cycles = 41;
  double inner_reach = 0.7; ///< its lower end is this over the square of its degree

  /// Rigid motions overestimate the energy of a smooth field about twofold on each level. So the cycle of a
  /// level is not applied once, but as the preconditioner of this iteration.
  /// Each of them overshoots by the size of its polynomial, 0.32 and 0.39, and the upper end of the iteration
  /// on the level above must cover that.
  Polynomial first_solve{3, 0.12, 1.4};
  Polynomial deeper_solve{2, 0.2, 1.4};

  /// The smoother of the pieces adds this fraction of their inertia to the diagonal, so as not to magnify
  /// mechanisms.
  double smoother_inertia = 1e-4;

  /// The coarsest matrix gets this fraction, well above the rounding of single precision, before it is
  /// factored.
  double coarsest_inertia = 1e-5;

  /// A level with no more pieces is factored.
  unsigned int coarsest_pieces = 100;
};

/// A multilevel preconditioner whose coarse spaces are the rigid motions of connected pieces. It works in
/// single precision, and its smoother on the cells stores only a diagonal. See doc/scans.md.
class PieceCycle {
public:
  using Values = AlignedVector<float>;

  /// `cells` and `op` must outlive it. Collective.
  PieceCycle(const RegionTable &regions, const SolidCells &cells, const SolidOperator &op,
             const PieceCycleParameters &parameters);
  ~PieceCycle();

  /// z = B r, for vectors on SolidCells. Collective.
  void apply(const AlignedVector<double> &r, AlignedVector<double> &z) const;

  /// The number of pieces on each level.
  std::vector<CellNumber> level_sizes() const;

private:
  class Level;
  class CellLevel;
  class PieceLevel;

  const SolidCells &cells_;
  PieceCycleParameters parameters_;
  std::vector<std::unique_ptr<PieceLevel>> piece_levels_;
  std::unique_ptr<CellLevel> cell_level_;
};

} // namespace isochor::grid
