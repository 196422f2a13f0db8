#pragma once

#include "isochor/scheme/probes.h"
#include "isochor/triangulation/curved_cell.h"
#include "isochor/triangulation/results/solution.h"

namespace isochor::triangulation {

/// These are the ProbeCells of a triangulation.
template <int dim>
class Probes : public ProbeCells {
public:
  /// Throws InputError, on all ranks, for a point that touches no material. A point on a curved surface may
  /// lie a little outside the cells, whose shapes are those of `shape`.
  Probes(const Body<dim> &body, const std::function<CurvedCell(unsigned int cell)> &shape,
         const OutputSettings &output);

  /// In cells with straight edges.
  Probes(const Body<dim> &body, const OutputSettings &output);

  using ProbeCells::evaluate;

  /// At order 1, by interpolate(). Collective.
  ProbeResults evaluate(const Solution<dim> &solution) const;
};

} // namespace isochor::triangulation
