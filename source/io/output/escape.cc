#include "isochor/io/output/escape.h"

#include "isochor/io/encoding.h"
#include "isochor/io/text.h"

namespace isochor {

namespace {

constexpr std::string_view replacement = "\xEF\xBF\xBD";

/// A negative number is harmless.
bool looks_like_formula(std::string_view text) {
  const std::size_t first = text.find_first_not_of(' ');
  return first != std::string_view::npos && contains(std::string_view("=+-@\t\r\n"), text[first]) &&
         !(starts_with(text, "-") && to_finite_number(text));
}

} // namespace

std::string xml_attribute(std::string_view name, std::string_view value) {
  std::string text = " " + std::string(name) + "=\"";
  for (const char c : valid_utf8(value)) {
    const auto code = static_cast<unsigned char>(c);
    if (contains(std::string_view("<>&\"\t\r\n"), c))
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
