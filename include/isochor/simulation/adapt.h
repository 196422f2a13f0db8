#pragma once

#include "isochor/simulation/run.h"

namespace isochor {

/// Repeats `analyse`, which builds the body and solves all load cases, on ever finer meshes until the
/// estimated error is below Mesh/Accuracy or the cells reach their limit. Only the last mesh writes fields.
/// Collective.
void refine_to_accuracy(Run &run, const std::function<void(Run &)> &analyse);

/// Whether the `peaks` of a material, one for each mesh, keep growing as the cells there get smaller. Near a
/// finite peak the gains would shrink by about four times with each level.
bool is_singular(const std::vector<Peak> &peaks);

} // namespace isochor
