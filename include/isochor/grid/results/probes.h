#pragma once

#include "isochor/grid/results/solution.h"

namespace isochor::grid {

/// Points at which the solution is reported.
class Probes {
public:
  /// Throws InputError, on all ranks, for a point that touches no material.
  Probes(const Body &body, std::vector<Point> points, const Origin &origin);

  /// Interpolates multilinearly between cell centres, and next to another material or void from the probe's
  /// side alone. Collective.
  std::vector<ProbeResult> evaluate(const Solution &solution) const;

private:
  std::vector<Point> points_;
  std::vector<Index> cells_;
};

} // namespace isochor::grid
