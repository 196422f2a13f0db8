#include "isochor/base/error.h"

#include <charconv>

namespace isochor {

std::string describe(const Origin &origin, const std::string &cause) {
  std::string text;
  if (!origin.file.empty())
    text = origin.file + (origin.line > 0 ? ":" + std::to_string(origin.line) : "") + ": ";
  if (!origin.entry.empty())
    text += origin.entry + ": ";
  return text + cause;
}

std::string describe(double value, int digits) {
  std::array<char, 64> text{};
  const auto written =
      std::to_chars(text.data(), text.data() + text.size(), value, std::chars_format::general, digits);
  return {text.data(), written.ptr};
}

std::string describe(const Point &point, int dim) {
  std::string text = "(";
  for (int j = 0; j < dim; ++j)
    text += describe(point[j]) + (j + 1 < dim ? ", " : ")");
  return text;
}

} // namespace isochor
