#include "isochor/io/output/escape.h"

#include <array>
#include <charconv>
#include <cmath>

namespace isochor {

namespace {

constexpr std::string_view replacement = "\xEF\xBF\xBD";

/// The bytes of the character with which `text` begins, or zero if they are not valid.
std::size_t character_length(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80)
    return 1;
  const std::size_t length = lead >= 0xF0 ? 4 : (lead >= 0xE0 ? 3 : 2);
  if (lead < 0xC2 || lead > 0xF4 || text.size() < length)
    return 0;
  char32_t code = lead & (0x7FU >> length);
  for (std::size_t i = 1; i < length; ++i) {
    const auto byte = static_cast<unsigned char>(text[i]);
    if ((byte & 0xC0U) != 0x80)
      return 0;
    code = (code << 6U) | (byte & 0x3FU);
  }
  constexpr std::array<char32_t, 5> smallest{0, 0, 0x80, 0x800, 0x10000};
  const bool excluded = (code >= 0xD800 && code <= 0xDFFF) || code == 0xFFFE || code == 0xFFFF;
  return code < smallest[length] || code > 0x10FFFF || excluded ? 0 : length;
}

bool is_number(std::string_view text) {
  double value = 0;
  const auto parsed = std::from_chars(text.data(), text.data() + text.size(), value);
  return parsed.ec == std::errc() && parsed.ptr == text.data() + text.size() && std::isfinite(value);
}

bool looks_like_formula(std::string_view text) {
  const std::size_t first = text.find_first_not_of(' ');
  return first != std::string_view::npos &&
         std::string_view("=+-@\t\r\n").find(text[first]) != std::string_view::npos && !is_number(text);
}

} // namespace

std::string valid_utf8(std::string_view text) {
  std::string valid;
  while (!text.empty()) {
    const std::size_t length = character_length(text);
    valid += length > 0 ? text.substr(0, length) : replacement;
    text.remove_prefix(length > 0 ? length : 1);
  }
  return valid;
}

std::string xml_attribute(std::string_view name, std::string_view value) {
  std::string text = " " + std::string(name) + "=\"";
  for (const char c : valid_utf8(value)) {
    const auto code = static_cast<unsigned char>(c);
    if (std::string_view("<>&\"\t\r\n").find(c) != std::string_view::npos)
      text += "&#" + std::to_string(code) + ";";
    else if (code < 0x20)
      text += replacement;
    else
      text += c;
  }
  return text + '"';
}

std::string csv_field(std::string_view text) {
  std::string field = looks_like_formula(text) ? "\"'" : "\"";
  for (const char c : valid_utf8(text))
    field.append(c == '"' ? 2 : 1, c);
  return field + '"';
}

} // namespace isochor
