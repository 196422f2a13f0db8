#pragma once

#include "isochor/scheme/probes.h"
#include "isochor/triangulation/curved_cell.h"
#include "isochor/triangulation/results/solution.h"

namespace isochor::triangulation {

/// Finds the cell of each of the ProbePoints.
template <int dim>
class Probes {
public:
  /// Throws InputError, on all ranks, for a point that touches no material. A point on a curved surface may
  /// lie a little outside the cells, whose shapes are those of `shape`.
  Probes(const Body<dim> &body, const std::function<CurvedCell(unsigned int cell)> &shape,
         const OutputSettings &output);

  /// In cells with straight edges.
  Probes(const Body<dim> &body, const OutputSettings &output);

  /// `value` is called on the rank that owns the cell of a point. Collective.
  ProbeResults evaluate(const Communicator &comm,
                        const std::function<ProbeResult(unsigned int cell, const Point &x)> &value) const;

  /// At order 1, by interpolate(). Collective.
  ProbeResults evaluate(const Solution<dim> &solution) const;

private:
  ProbePoints points_;
  std::vector<std::optional<unsigned int>> cells_; ///< on the one rank that evaluates the probe
};

} // namespace isochor::triangulation
