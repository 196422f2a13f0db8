#pragma once

#include "isochor/postprocess/results.h"

namespace isochor {

/// Fills in the peaks of the materials and boundaries that `result` has, its largest displacement and its
/// neglected strain. Collective.
void find_peaks(const DiscreteSolution &solution, const Problem &problem, RunResult &result);

} // namespace isochor
