#pragma once

#include "isochor/grid/results/solution.h"
#include "isochor/problem/case.h"

namespace isochor::grid {

/// The points at which the solution is reported: the probes, and then those of the line.
class Probes {
public:
  /// Throws InputError, on all ranks, for a probe that touches no material.
  Probes(const Body &body, const OutputSettings &output);

  /// Interpolates multilinearly between cell centres, and next to another material or void from the probe's
  /// side alone. Collective.
  std::vector<ProbeResult> evaluate(const Solution &solution) const;

private:
  std::vector<Point> points_;
  std::vector<std::optional<Index>> cells_;
};

} // namespace isochor::grid
