#pragma once

#include "isochor/base/letter_case.h"

#include <charconv>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace isochor::images {

/// `text` without the white space around it.
std::string_view trimmed(std::string_view text);

bool ends_with(std::string_view text, std::string_view ending);

/// `text` as UTF-8 without control characters, for a name that a message or the summary repeats.
std::string printable(std::string_view text);

/// The start of `text` in quotes, with only printable ASCII, for a message.
std::string excerpt(std::string_view text);

/// Whether `name` is one that people give to the size of a voxel, where a format has no place for that.
bool may_name_widths(std::string_view name);

/// The number that is all of `text`, whatever the locale.
template <typename Number>
std::optional<Number> to_number(std::string_view text) {
  if (!text.empty() && text.front() == '+')
    text.remove_prefix(1);
  Number value{};
  const char *end = text.data() + text.size();
  const std::from_chars_result result = std::from_chars(text.data(), end, value);
  if (result.ec != std::errc() || result.ptr != end)
    return std::nullopt;
  return value;
}

/// The numbers in `text`, between any of the `separators`. There are none if a word is no finite number.
std::vector<double> to_numbers(std::string_view text, std::string_view separators = " \t\r\n");

/// The decimal number that was stored: 0.1 for 0.1f, where a cast gives 0.100000001.
double as_written(float value);
inline double as_written(double value) {
  return value;
}

/// `value` to twelve digits, so that a width computed as 0.30000000000000004 is 0.3 again.
double without_rounding_noise(double value);

} // namespace isochor::images
