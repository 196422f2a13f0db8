#pragma once

#include "isochor/postprocess/results.h"

namespace isochor {

/// The results along Output/Line as a CSV file. A point outside the material has only its place.
std::string line_csv(const RunResult &result);

} // namespace isochor
