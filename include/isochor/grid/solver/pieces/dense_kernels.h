#pragma once

#include "isochor/grid/discretization/operator_kernel.h"
#include "isochor/grid/solver/pieces/piece_kernels.h"

namespace isochor::grid {

/// Vertices that have the same region.
struct VertexRun {
  std::uint32_t region;
  std::uint32_t vertices : 28;
  std::uint32_t members : 4; ///< the number of cells that the region's matrix has at each of them
};

/// `cells` lists the members of one vertex after the other, in the order of the runs.
struct VertexList {
  const VertexRun *runs;
  std::size_t count;
  const std::uint32_t *cells;
};

/// The rows of a region's matrix: `cell_width` for each member, and room for either four or eight members.
static constexpr int region_rows(int members) {
  return cell_width * (members <= 4 ? 4 : 8);
}

/// y += factor K_a x for all `vertices`. The matrix of a region has three columns for each member.
template <typename Real, int lanes>
void add_regions(const VertexList &vertices, const Real *const *matrices, Real factor, const Real *x,
                 Real *y);

/// Adds the entries of K_a x to `sums`.
template <int lanes>
void measure_regions(const VertexList &vertices, const double *const *matrices, const double *x,
                     StressSums &sums);

} // namespace isochor::grid
