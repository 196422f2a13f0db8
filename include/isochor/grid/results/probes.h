#pragma once

#include "isochor/grid/results/solution.h"
#include "isochor/scheme/probes.h"

namespace isochor::grid {

/// Finds the cell of each of the ProbePoints.
class Probes {
public:
  /// Throws InputError, on all ranks, for a probe that touches no material.
  Probes(const Body &body, const OutputSettings &output);

  /// By interpolate(). Collective.
  ProbeResults evaluate(const Solution &solution) const;

private:
  ProbePoints points_;
  std::vector<std::optional<Index>> cells_;
};

} // namespace isochor::grid
