#pragma once

#include "isochor/grid/discretization/box_region.h"

namespace isochor::grid {

/// The stiffness of an interaction region without its springs, as one dense matrix. It has three rows and
/// columns for each member, also in two dimensions. The members are the solid cells, and after them the cells
/// outside the box that stand for prescribed displacements.
struct RegionMatrix {
  using Entries = Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, 24, 24>;

  RegionMatrix(int dim, RegionDescription description);

  int solids = 0;
  int members = 0;
  std::array<std::uint8_t, 8> subcells{}; ///< of the members
  Entries entries;
};

/// For each member of a region a symmetric block, in the order xx, yy, zz, yz, xz, xy.
using RegionBound = std::array<std::array<float, 6>, 8>;

/// The least multiple of the 3 x 3 blocks on the diagonal of `matrix` that bounds it. Unlike in a bound by
/// the diagonal alone, the couplings between the components cancel once the regions are summed. That makes
/// the sum sharp for a change of volume, where the other is three times too large.
RegionBound bounding_blocks(RegionMatrix::Entries matrix);

} // namespace isochor::grid
