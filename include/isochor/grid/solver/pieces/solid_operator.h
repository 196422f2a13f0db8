#pragma once

#include "isochor/grid/discretization/region_table.h"
#include "isochor/grid/solver/pieces/piece_kernels.h"
#include "isochor/grid/solver/pieces/solid_cells.h"
#include "isochor/solver/linear_system.h"

namespace isochor::grid {

/// A_h on SolidCells, in double and in single precision. It stores a dense matrix for each distinct region
/// and a list of the cells at each vertex, so void costs nothing. It sums the two terms of the split form,
/// and so suits moderate λ/μ.
///
/// The matrix is divided by unit(), so that any units fit single precision.
class SolidOperator {
public:
  /// For each member of a region a symmetric block, in the order xx, yy, zz, yz, xz, xy.
  using RegionBound = std::array<std::array<float, 6>, 8>;

  /// `cells` must outlive it.
  SolidOperator(const RegionTable &regions, const SolidCells &cells);

  double unit() const { return unit_; }

  /// y += factor A x, for an `x` whose ghosts are current. It spoils the ghosts of `y`.
  void add(double factor, const AlignedVector<double> &x, AlignedVector<double> &y) const;
  void add(float factor, const AlignedVector<float> &x, AlignedVector<float> &y) const;

  /// Of the stresses that `x` causes, judged by the net force on each subcell. Collective.
  Magnitude stress_magnitude(const AlignedVector<double> &x) const;

  /// A diagonal matrix D with A ≤ D, for the owned cells.
  AlignedVector<float> diagonal_bound() const;

private:
  /// The subcells of the members of a region.
  struct Members {
    std::array<std::uint8_t, 8> subcells;
    int count;
  };

  std::vector<Members> make_matrices(const RegionTable &regions);
  void list_vertices(const RegionTable &regions, const std::vector<Members> &members);
  VertexList vertices() const { return {runs_.data(), runs_.size(), vertex_cells_.data()}; }

  const SolidCells &cells_;
  double unit_;
  Arena<double> double_arena_;
  Arena<float> float_arena_;
  std::vector<const double *> doubles_;
  std::vector<const float *> floats_;
  std::vector<RegionBound> bounds_; ///< each region's share of diagonal_bound()
  std::vector<VertexRun> runs_;
  AlignedVector<std::uint32_t> vertex_cells_;
};

} // namespace isochor::grid
