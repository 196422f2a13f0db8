#pragma once

#include "isochor/base/geometry.h"

#include <map>
#include <string>
#include <string_view>

namespace isochor::parameters {

/// The three angles for each image value, from the `bytes` of the file at `path`. Blanks, commas or
/// semicolons separate the four numbers of a line. A `#` starts a comment, and the first line may be a
/// heading. If that names phi1, Phi and phi2, it gives their columns, and there may be others. Throws
/// InputError with the line.
std::map<double, Point> read_orientation_table(const std::string &path, std::string_view bytes);

} // namespace isochor::parameters
