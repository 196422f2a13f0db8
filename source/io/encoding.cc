#include "isochor/io/parameters/encoding.h"

namespace isochor::parameters {
namespace {

using namespace std::string_view_literals;

/// The bytes 0x80 to 0x9F.
constexpr std::u32string_view windows_1252 = U"€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ";
static_assert(windows_1252.size() == 32);

bool is_scalar_value(char32_t c) {
  return c < 0xD800 || (c > 0xDFFF && c <= 0x10FFFF);
}

/// Removes the first character from `bytes`.
char32_t take_code_point(std::string_view &bytes) {
  const char32_t lead = static_cast<unsigned char>(bytes[0]);
  const std::size_t length = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
  bool valid = lead >= 0xC2 && lead <= 0xF4 && length <= bytes.size();
  char32_t c = lead & (0x7FU >> length);
  for (std::size_t i = 1; valid && i < length; ++i) {
    const auto byte = static_cast<unsigned char>(bytes[i]);
    valid = (byte & 0xC0U) == 0x80U;
    c = (c << 6U) | (byte & 0x3FU);
  }
  constexpr std::array<char32_t, 3> smallest{0x80, 0x800, 0x10000};
  if (valid && c >= smallest[length - 2] && is_scalar_value(c)) {
    bytes.remove_prefix(length);
    return c;
  }
  bytes.remove_prefix(1);
  return lead >= 0x80 && lead < 0xA0 ? windows_1252[lead - 0x80] : lead;
}

struct Encoding {
  std::size_t width; ///< bytes per code unit
  bool big_endian;
};

Encoding detect_encoding(std::string_view bytes) {
  if (bytes.substr(0, 4) == "\xFF\xFE\0\0"sv || bytes.substr(0, 4) == "\0\0\xFE\xFF"sv)
    return {4, bytes[0] == 0};
  if (bytes.substr(0, 2) == "\xFF\xFE" || bytes.substr(0, 2) == "\xFE\xFF")
    return {2, bytes[0] == '\xFE'};
  // Without a mark, UTF-16 shows in the zero half of each ASCII character.
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < bytes.size(); ++i)
    zeros[i % 2] += bytes[i] == 0 ? 1 : 0;
  return {4 * std::max(zeros[0], zeros[1]) > bytes.size() ? 2U : 1U, zeros[0] > zeros[1]};
}

std::u32string wide_code_points(std::string_view bytes, Encoding encoding, const Origin &origin) {
  if (bytes.size() % encoding.width != 0)
    throw InputError(origin, "the file ends within a UTF-" + std::to_string(8 * encoding.width) +
                                 " character; it is cut short or is not text");
  std::u32string text;
  for (std::size_t i = 0; i < bytes.size(); i += encoding.width) {
    char32_t c = 0;
    for (std::size_t k = 0; k < encoding.width; ++k)
      c = (c << 8U) |
          static_cast<unsigned char>(bytes[i + (encoding.big_endian ? k : encoding.width - 1 - k)]);
    if (c >= 0xDC00 && c <= 0xDFFF && !text.empty() && text.back() >= 0xD800 && text.back() < 0xDC00)
      text.back() = 0x10000 + ((text.back() - 0xD800) << 10U) + (c - 0xDC00);
    else
      text += c;
  }
  return text;
}

bool is_blank(char32_t c) {
  return (c >= 0x2000 && c <= 0x200A) ||
         U"\t\v\f\u00A0\u202F\u205F\u3000"sv.find(c) != std::u32string_view::npos;
}

/// Byte-order marks, zero-width characters, soft hyphens and the end-of-file mark of DOS.
bool is_invisible(char32_t c) {
  return (c >= 0x200B && c <= 0x200F) || (c >= 0x202A && c <= 0x202E) || c == 0xFEFF || c == 0x2060 ||
         c == 0xAD || c == 0x1A;
}

} // namespace

std::u32string code_points(std::string_view bytes) {
  std::u32string text;
  while (!bytes.empty())
    text += take_code_point(bytes);
  return text;
}

void append_utf8(char32_t c, std::string &text) {
  const unsigned trailing = c < 0x80 ? 0 : c < 0x800 ? 1 : c < 0x10000 ? 2 : 3;
  constexpr std::array<char32_t, 4> lead{0, 0xC0, 0xE0, 0xF0};
  text += static_cast<char>(lead[trailing] | (c >> (6 * trailing)));
  for (unsigned k = trailing; k > 0; --k)
    text += static_cast<char>(0x80U | ((c >> (6 * (k - 1))) & 0x3FU));
}

std::string decode_text(std::string_view bytes, Origin origin) {
  const Encoding encoding = detect_encoding(bytes);
  const std::u32string characters =
      encoding.width == 1 ? code_points(bytes) : wide_code_points(bytes, encoding, origin);
  std::string text;
  for (std::size_t i = 0; i < characters.size(); ++i) {
    const char32_t c = characters[i];
    if (is_invisible(c) || (c == '\r' && characters[i + 1] == '\n'))
      continue;
    if (c == '\n' || c == '\r' || c == 0x85 || c == 0x2028 || c == 0x2029) {
      text += '\n';
    } else if (is_blank(c)) {
      text += ' ';
    } else if (c < 0x20 || c == 0x7F) {
      origin.line += static_cast<int>(std::count(text.begin(), text.end(), '\n'));
      throw InputError(origin, "this is not plain text: it holds the control character " + std::to_string(c));
    } else {
      append_utf8(is_scalar_value(c) && c != 0xFFFE && c != 0xFFFF ? c : 0xFFFD, text);
    }
  }
  return text;
}

} // namespace isochor::parameters
