#pragma once

#include "isochor/base/error.h"

namespace dealii {
template <int dim, int spacedim>
class Triangulation;
}

namespace isochor::triangulation {

/// Fills an empty serial triangulation by deal.II's generator `name`. Throws InputError at `origin` if there
/// is no such generator, if it rejects the arguments, or if its cells are no quadrilaterals or hexahedra.
template <int dim>
void generate(const std::string &name, const std::string &arguments, const Origin &origin,
              dealii::Triangulation<dim, dim> &triangulation);

/// The least and the greatest coordinates of the vertices that generate() gives. It first refuses
/// arguments that ask for more cells than the memory holds. It does not communicate.
std::array<Point, 2> generator_bounds(int dim, const std::string &name, const std::string &arguments,
                                      const Origin &origin);

} // namespace isochor::triangulation
