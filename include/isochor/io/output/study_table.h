#pragma once

#include "isochor/io/output/run_record.h"
#include "isochor/io/output/text_table.h"

#include <vector>

namespace isochor {

/// A heading and a row for each run: its varied entries, grid, iterations and times, then its errors, or
/// its strain energy if no run has errors. The rate after an error compares it with the latest earlier run
/// that differs only in its grid, with the geometric mean of the cell widths as h.
std::vector<TableRow> study_table(const std::vector<RunRecord> &runs);

} // namespace isochor
