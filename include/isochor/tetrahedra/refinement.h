#pragma once

#include "isochor/tetrahedra/mesh.h"

namespace isochor::tetrahedra {

/// Returns the mesh that is bisected where the error is, so that it should fall by about the factor `gain`,
/// or by as much as one step can foresee. It returns nothing if no worthwhile step stays within `most_cells`.
std::optional<Mesh> refine_for_errors(const Mesh &mesh, const std::vector<double> &squared_errors,
                                      double gain, double most_cells);

} // namespace isochor::tetrahedra
