#pragma once

#include "isochor/scheme/discrete_solution.h"
#include "isochor/scheme/probes.h"
#include "isochor/tetrahedra/body.h"

namespace isochor::tetrahedra {

/// Returns this rank's cells with the fields of `source`, which takes a cell and a point of the reference
/// cell. The cells of a material share their points.
TetrahedronTile make_tile(const Body &body,
                          const std::function<PointValues(unsigned int cell, const Point &unit)> &source,
                          const OutputSettings &output);

/// Finds the cells of the probes and of the line. Collective.
ProbeCells find_probes(const Body &body, const OutputSettings &output);

} // namespace isochor::tetrahedra
