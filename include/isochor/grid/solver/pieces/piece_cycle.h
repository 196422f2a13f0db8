#pragma once

#include "isochor/grid/solver/pieces/solid_operator.h"

namespace isochor::grid {

/// The tuned numbers of the cycle; doc/method/more_levels.md explains the method.
struct PieceCycleParameters {
  /// A Chebyshev iteration for the eigenvalues from `lower` times the largest to the largest.
  struct Polynomial {
    int degree;
    double lower;
  };

  /// Those for a body whose largest λ/μ is this.
  explicit PieceCycleParameters(double lame_ratio);

  /// The smoother damps the upper part of the spectrum, and leaves the rest to the pieces.
  Polynomial cell_smoother{2, 0.1};

  /// Where CG would need hundreds of steps, it gets this iteration as its preconditioner in place of one
  /// cycle. The steps of that need no products in double precision and no sums over the ranks.
  Polynomial cell_solve{1, 0};

  /// Rigid motions overestimate the energy of a smooth field about twofold on each level. So the cycle of a
  /// level is not applied once, but as the preconditioner of this iteration.
  Polynomial first_solve{3, 0.085};
  Polynomial deeper_solve{2, 0.14};

  /// A level that is smaller than the one above by less than this factor gets only one cycle, or the work
  /// would grow from level to level. That happens where nearly every joint is a hinge.
  double least_shrinkage = 1.6;

  /// The smoother of the pieces adds this fraction of their inertia to the diagonal, so as not to magnify
  /// mechanisms.
  double smoother_inertia = 1e-4;

  /// The first level whose factors take no more products of blocks than this for each cell of a rank, or in
  /// all, is the coarsest.
  double factor_products_per_cell = 30;
  double least_factor_products = 2e5;
};

/// A multilevel preconditioner whose coarse spaces are the rigid motions of connected pieces. It works in
/// single precision, and its smoother on the cells stores only a diagonal. See doc/method/more_levels.md.
class PieceCycle {
public:
  class Level;

  /// `cells` and `op` must outlive it. Collective.
  PieceCycle(const RegionTable &regions, const SolidCells &cells, const SolidOperator &op,
             const PieceCycleParameters &parameters);
  ~PieceCycle();

  /// z = B r, for vectors on SolidCells. Collective.
  void apply(const AlignedVector<double> &r, AlignedVector<double> &z) const;

  /// The number of pieces on each level.
  const std::vector<CellNumber> &level_sizes() const { return level_sizes_; }

private:
  const SolidCells &cells_;
  std::vector<CellNumber> level_sizes_;
  std::unique_ptr<Level> top_; ///< that of the cells
};

} // namespace isochor::grid
