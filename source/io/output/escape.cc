#include "isochor/io/output/escape.h"

#include "isochor/io/encoding.h"

#include <charconv>
#include <cmath>

namespace isochor {

namespace {

constexpr std::string_view replacement = "\xEF\xBF\xBD";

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
