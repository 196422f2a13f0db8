#pragma once

#include "isochor/io/output/run_record.h"

#include <string>

namespace isochor {

/// The text of summary.json. A number that is not finite becomes null.
std::string summary_json(const StudyRecord &study);

/// The same runs as CSV: a row for each, and a column for each value, named by its path in the summary.
std::string summary_csv(const StudyRecord &study);

} // namespace isochor
