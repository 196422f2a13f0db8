#pragma once

#include "isochor/grid/discretization/region_table.h"
#include "isochor/grid/solver/pieces/batch_kernels.h"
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
  /// For each member of a region a symmetric block, in the order xx, yy, zz, yz, xz, xy.
  using RegionBound = std::array<std::array<float, 6>, 8>;

  /// Both must outlive it.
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
  /// How a region is applied.
  struct Members {
    std::array<std::uint8_t, 8> subcells{};
    int count = 0;           ///< zero if it has no stiffness
    std::uint32_t kinds = 0; ///< as in VertexBatch; zero if it has a dense matrix
  };

  void make_matrices();
  std::uint32_t find_kinds(Id id, std::vector<Lame> &known) const;
  template <typename Real>
  BatchTables<Real> make_tables(const std::vector<Lame> &kinds) const;
  void list_batches();
  void list_dense_vertices();
  template <typename Real>
  void add(Real factor, const BatchTables<Real> &tables, const std::vector<const Real *> &matrices,
           const AlignedVector<Real> &x, AlignedVector<Real> &y) const;
  VertexList vertices() const { return {runs_.data(), runs_.size(), vertex_cells_.data()}; }

  const RegionTable &regions_;
  const SolidCells &cells_;
  double unit_;
  std::vector<Members> members_; ///< by region
  BatchTables<double> double_tables_{};
  BatchTables<float> float_tables_{};
  AlignedVector<VertexBatch> batches_;
  Arena<double> double_arena_;
  Arena<float> float_arena_;
  std::vector<const double *> doubles_;
  std::vector<const float *> floats_;
  std::vector<RegionBound> bounds_; ///< each region's share of diagonal_bound()
  std::vector<VertexRun> runs_;
  AlignedVector<std::uint32_t> vertex_cells_;
};

} // namespace isochor::grid
