#pragma once

#include <charconv>
#include <optional>
#include <string>
#include <string_view>

namespace isochor::images {

/// `text` without the white space around it.
std::string_view trimmed(std::string_view text);

/// `text` with its ASCII letters in lower case, whatever the locale.
std::string lower_case(std::string_view text);

/// The start of `text` in quotes, with only printable ASCII, for a message.
std::string excerpt(std::string_view text);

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

} // namespace isochor::images
