#pragma once

#include "isochor/grid/discretization/operator_kernel.h"

namespace isochor::grid {

/// Vertices whose forces come from the moduli of their cells, so many at a time.
struct VertexBatch {
  static constexpr int size = 16;
  static constexpr int kind_bits = 4;
  static constexpr int most_kinds = 1 << kind_bits;

  /// By subcell and vertex, the position in a vector of the cell's first value. Void may have any cell, since
  /// it reads nothing and adds zero.
  std::uint32_t cells[8][size];
  /// By vertex, with `kind_bits` for each subcell. Void has the kind 0.
  std::uint32_t kinds[size];
  /// The kind of all subcells if they have but one, which takes half the work; else zero.
  std::uint32_t only_kind;
};

/// What the kernels need of the cells, and of each kind of material.
template <typename Real>
struct BatchTables {
  ClosedForm<Real> form;
  Real compliances[VertexBatch::most_kinds];
  Real masses[VertexBatch::most_kinds];
  ParityForm<Real> uniform[VertexBatch::most_kinds];
};

/// y += factor K_a x for the vertices of `count` batches. The vectors are those of SolidCells.
template <typename Real, int dim, int lanes>
void add_batches(const VertexBatch *batches, std::size_t count, const BatchTables<Real> &tables, Real factor,
                 const Real *x, Real *y);

/// Adds the entries of K_a x to `sums`.
template <int dim, int lanes>
void measure_batches(const VertexBatch *batches, std::size_t count, const BatchTables<double> &tables,
                     const double *x, StressSums &sums);

} // namespace isochor::grid
