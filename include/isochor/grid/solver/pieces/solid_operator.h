#pragma once

#include "isochor/grid/discretization/region_table.h"
#include "isochor/grid/solver/pieces/piece_kernels.h"
#include "isochor/grid/solver/pieces/solid_cells.h"

namespace isochor::grid {

/// A_h on SolidCells, in double and in single precision. It stores a dense matrix for each distinct region
/// and a list of the cells at each vertex, so void costs nothing. It sums the two terms of the split form,
/// and so suits moderate λ/μ.
///
/// The matrix is divided by unit(), so that any units fit single precision.
class SolidOperator {
public:
  /// `regions` must be condensed, and `numbers` are those that `cells` has given.
  SolidOperator(const RegionTable &regions, const SolidCells &cells, const LatticeArray<Id> &numbers);

  double unit() const { return unit_; }

  /// y -= A x. It refreshes the ghosts of `x`, and spoils those of `y`. Collective.
  void subtract(AlignedVector<double> &x, AlignedVector<double> &y) const;
  void subtract(AlignedVector<float> &x, AlignedVector<float> &y) const;

  /// An entry of the matrix of a region, between its `p`-th and `q`-th solid cell.
  double entry(Id region, int p, int i, int q, int k) const {
    return doubles_[region][region_rows(solids_[region]) * (3 * q + k) + 4 * p + i];
  }

  /// A diagonal matrix D with A ≤ D, for the owned cells.
  const AlignedVector<float> &bound() const { return bound_; }

private:
  /// Returns each region's share of bound().
  std::vector<std::array<float, 32>> make_matrices(const RegionTable &regions);
  void list_vertices(const RegionTable &regions, const LatticeArray<Id> &numbers);

  const SolidCells &cells_;
  double unit_;
  std::vector<std::uint8_t> solids_; ///< per region
  Arena<double> double_arena_;
  Arena<float> float_arena_;
  std::vector<const double *> doubles_;
  std::vector<const float *> floats_;
  std::vector<VertexRun> runs_;
  AlignedVector<std::uint32_t> vertex_cells_;
  AlignedVector<float> bound_;
};

} // namespace isochor::grid
