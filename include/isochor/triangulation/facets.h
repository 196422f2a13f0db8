#pragma once

#include <deal.II/grid/tria.h>

#include <optional>
#include <string>

namespace isochor::triangulation {

/// A warning if the surface of the root cells has many slight kinks, as flat elements give a curved one.
template <int dim>
std::optional<std::string> facet_warning(const dealii::Triangulation<dim> &triangulation);

} // namespace isochor::triangulation
