#pragma once

#include "isochor/grid/discretization/region_table.h"
#include "isochor/grid/solver/pieces/batch_kernels.h"
#include "isochor/grid/solver/pieces/dense_kernels.h"
#include "isochor/grid/solver/pieces/region_matrix.h"
#include "isochor/grid/solver/pieces/solid_cells.h"
#include "isochor/solver/linear_system.h"

namespace isochor::grid {

/// A_h on SolidCells, in double and in single precision. It lists the cells at each vertex, so void costs
/// nothing. Where it can, it computes the forces from the moduli, as closed_form.h explains. Each distinct
/// one of the other regions has a dense matrix, which sums the two terms of the split form, and so suits
/// moderate λ/μ.
///
/// The matrix is divided by unit(), so that any units fit single precision.
class SolidOperator {
public:
  /// Both must outlive it.
  SolidOperator(const RegionTable &regions, const SolidCells &cells);

  double unit() const { return unit_; }

  /// y += factor A x, for an `x` whose ghosts are current. It spoils the ghosts of `y`.
  template <typename Real>
  void add(Real factor, const AlignedVector<Real> &x, AlignedVector<Real> &y) const;

  /// Of the stresses that `x` causes, judged by the net force on each subcell. Collective.
  Magnitude stress_magnitude(const AlignedVector<double> &x) const;

  /// A diagonal matrix D with A ≤ D, for the owned cells.
  AlignedVector<float> diagonal_bound() const;

private:
  /// The members of the RegionMatrix of a region, and how it is applied.
  struct Members {
    std::array<std::uint8_t, 8> subcells{};
    int count = 0;           ///< zero if it has no stiffness
    std::uint32_t kinds = 0; ///< as in VertexBatch; zero if it has a dense matrix
  };

  /// What is stored both in double and in single precision.
  template <typename Real>
  struct Precision {
    BatchTables<Real> tables{};
    Arena<Real> arena;
    std::vector<const Real *> matrices; ///< by region; null unless it has a dense one
  };

  void make_matrices();
  void list_batches();
  void list_dense_vertices();
  VertexList dense_vertices() const { return {runs_.data(), runs_.size(), vertex_cells_.data()}; }

  /// The number of the cell that is member `m` at vertex `v`.
  Id member_at(const Index &v, const Members &members, int m) const {
    return cells_.number(regions_.cell_at(v, members.subcells[m]));
  }

  const RegionTable &regions_;
  const SolidCells &cells_;
  double unit_;
  std::vector<Members> members_;    ///< by region
  std::vector<RegionBound> bounds_; ///< each region's share of diagonal_bound()
  std::tuple<Precision<double>, Precision<float>> precisions_;
  AlignedVector<VertexBatch> batches_;
  std::vector<VertexRun> runs_;
  AlignedVector<std::uint32_t> vertex_cells_;
};

} // namespace isochor::grid
