#pragma once

#include "isochor/grid/discretization/region_table.h"

namespace isochor::grid {

/// A short form of the records of the regions that are their own mirror image in every direction.
///
/// Take the sums and differences of the subcells' displacements along each direction in turn. Bit j of a
/// pattern is set if it has the difference along j. A mirror-symmetric stiffness couples only what has the
/// same parities under the reflections, and component i has the parities s in the pattern s ^ (1 << i). So it
/// falls into a dim x dim block for each s. These are stored row by row, without the volumetric term.
class ParityBlocks {
public:
  ParityBlocks() = default;

  /// For the uniform regions among `records`, which are by region id and may have more entries.
  ParityBlocks(const RegionTable &regions, const std::vector<const double *> &records);

  /// By region id; null for a region without the symmetry.
  const double *const *by_region() const { return by_region_.data(); }

private:
  Pool<double> blocks_;
  std::vector<const double *> by_region_;
};

/// Adds the blocks of the mirror-symmetric region `record` to `blocks`.
void add_parity_blocks(int dim, const double *record, double *blocks);

} // namespace isochor::grid
