#include "isochor/io/output/text_table.h"

#include "isochor/io/encoding.h"

#include <algorithm>
#include <array>
#include <charconv>

namespace isochor {

namespace {

std::size_t width(const std::string &text) {
  return code_points(text).size();
}

std::string format(double value, std::chars_format style, int decimals) {
  std::array<char, 400> text{}; // the largest double has 309 digits
  return {text.data(), std::to_chars(text.data(), text.data() + text.size(), value, style, decimals).ptr};
}

} // namespace

void print_table(const std::vector<TableRow> &rows, const Log &log) {
  std::vector<std::size_t> widths;
  for (const TableRow &row : rows) {
    widths.resize(std::max(widths.size(), row.size()));
    for (std::size_t c = 0; c < row.size(); ++c)
      widths[c] = std::max(widths[c], width(row[c]));
  }
  log.info("");
  for (const TableRow &row : rows) {
    std::string line;
    for (std::size_t c = 0; c < row.size(); ++c) {
      const std::string padding(widths[c] - width(row[c]), ' ');
      line += "  " + (c == 0 ? row[c] + padding : padding + row[c]);
    }
    log.info(line.substr(0, line.find_last_not_of(' ') + 1));
  }
}

std::string format_fixed(double value, int decimals) {
  return format(value, std::chars_format::fixed, decimals);
}

std::string format_scientific(double value, int decimals) {
  return format(value, std::chars_format::scientific, decimals);
}

} // namespace isochor
