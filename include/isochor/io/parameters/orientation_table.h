#pragma once

#include "isochor/base/geometry.h"

#include <map>
#include <string>
#include <string_view>
#include <vector>

namespace isochor::parameters {

/// Bunge's three angles in degrees for each image value, from the `bytes` of the file at `path`. Blanks,
/// commas or semicolons separate the numbers of a line, and a `#` starts a comment. A heading, which may be a
/// comment, gives the columns and the unit. Doubts go to `warnings`. Throws InputError with the line.
std::map<double, Point> read_orientation_table(const std::string &path, std::string_view bytes,
                                               std::vector<std::string> &warnings);

} // namespace isochor::parameters
