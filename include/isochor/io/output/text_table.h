#pragma once

#include "isochor/base/log.h"

#include <string>
#include <vector>

namespace isochor {

using TableRow = std::vector<std::string>;

/// Logs `rows` after an empty line, the first column aligned to the left and the others to the right.
void print_table(const std::vector<TableRow> &rows, const Log &log);

/// `value` with `decimals` digits after the point, whatever the locale.
std::string format_fixed(double value, int decimals);

/// Likewise, with an exponent.
std::string format_scientific(double value, int decimals);

} // namespace isochor
