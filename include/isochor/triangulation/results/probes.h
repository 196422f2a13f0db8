#pragma once

#include "isochor/triangulation/results/solution.h"

namespace isochor::triangulation {

/// Points at which the solution is reported.
template <int dim>
class Probes {
public:
  /// Throws InputError, on all ranks, for a point that touches no material. A point on a curved surface may
  /// lie a little outside the straight faces of the cells.
  Probes(const Body<dim> &body, std::vector<Point> points, const Origin &origin);

  /// Interpolates multilinearly between cell centres, and next to another material, void or an irregular
  /// vertex linearly from the probe's side alone. Collective.
  std::vector<ProbeResult> evaluate(const Solution<dim> &solution) const;

private:
  std::vector<Point> points_;
  std::vector<std::optional<unsigned int>> cells_; ///< on the one rank that evaluates the probe
};

} // namespace isochor::triangulation
