#pragma once

#include <optional>
#include <string>

namespace isochor::triangulation {

/// What a mesh with this Body::distortion() is expected to add to the relative L² error of the stress.
double stress_error_from(double distortion);

/// A warning if that is more than a few percent, with the number of refinements that cures it. The mesh has
/// had `refinements` so far.
std::optional<std::string> distortion_warning(double distortion, int refinements);

} // namespace isochor::triangulation
