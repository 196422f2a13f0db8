#include "isochor/io/images/header_text.h"

#include "isochor/io/encoding.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace isochor::images {

std::string_view trimmed(std::string_view text) {
  constexpr std::string_view space = " \t\r\n";
  const std::size_t first = text.find_first_not_of(space);
  if (first == std::string_view::npos)
    return {};
  return text.substr(first, text.find_last_not_of(space) - first + 1);
}

bool ends_with(std::string_view text, std::string_view ending) {
  return text.size() >= ending.size() && text.substr(text.size() - ending.size()) == ending;
}

std::string printable(std::string_view text) {
  std::string shown;
  for (const char32_t c : code_points(text))
    append_utf8(c < ' ' ? '?' : c, shown);
  return shown;
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t longest = 60;
  std::string shown(text.substr(0, longest));
  for (char &c : shown)
    if (c < ' ' || c > '~')
      c = '?';
  return '"' + shown + (text.size() > longest ? "...\"" : "\"");
}

bool may_name_widths(std::string_view name) {
  std::string letters = lower_case(name);
  letters.erase(std::remove_if(letters.begin(), letters.end(), [](char c) { return c < 'a' || c > 'z'; }),
                letters.end());
  constexpr std::array parts{"spacing",   "resolution",  "voxelsize",
                             "pixelsize", "elementsize", "physicalsize"};
  return std::any_of(parts.begin(), parts.end(),
                     [&](const char *part) { return letters.find(part) != std::string::npos; });
}

std::vector<double> to_numbers(std::string_view text, std::string_view separators) {
  std::vector<double> numbers;
  for (std::size_t start = text.find_first_not_of(separators); start != std::string_view::npos;) {
    const std::size_t end = text.find_first_of(separators, start);
    const std::optional<double> number = to_number<double>(text.substr(start, end - start));
    if (!number || !std::isfinite(*number))
      return {};
    numbers.push_back(*number);
    start = text.find_first_not_of(separators, end);
  }
  return numbers;
}

double as_written(float value) {
  std::array<char, 32> text{};
  std::to_chars(text.data(), text.data() + text.size() - 1, value);
  return to_number<double>(text.data()).value_or(value);
}

double without_rounding_noise(double value) {
  constexpr int digits = 12;
  return to_number<double>(describe(value, digits)).value_or(value);
}

} // namespace isochor::images
