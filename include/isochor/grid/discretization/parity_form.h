#pragma once

#include "isochor/grid/discretization/operator_kernel.h"
#include "isochor/grid/mesh/mesh.h"
#include "isochor/problem/problem.h"

namespace isochor::grid {

/// That of a mirror-symmetric region, from its `record` in the form of RegionShape.
ParityForm<double> parity_form(int dim, const double *record);

/// That of one material on a mesh of equal cells, with lengths counted in mean widths.
ParityForm<double> parity_form(const Mesh &mesh, const Lame &material);

} // namespace isochor::grid
