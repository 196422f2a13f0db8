#pragma once

#include <optional>
#include <string>

namespace isochor::triangulation {

/// A warning if this Body::distortion() adds more than a few percent to the error of the stress, with the
/// number of refinements that cures it. The mesh has had `refinements` so far.
std::optional<std::string> distortion_warning(double distortion, int refinements);

} // namespace isochor::triangulation
