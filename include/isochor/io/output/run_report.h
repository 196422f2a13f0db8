#pragma once

#include "isochor/base/log.h"
#include "isochor/postprocess/results.h"

namespace isochor {

/// Logs the results of one run for a reader.
void print_results(const RunResult &result, const Log &log);

} // namespace isochor
