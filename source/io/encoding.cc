#include "isochor/io/encoding.h"

#include <boost/locale/utf.hpp>

#include <optional>

namespace isochor {
namespace {

using namespace std::string_view_literals;
namespace utf = boost::locale::utf;

constexpr char32_t replacement = 0xFFFD;

/// The bytes 0x80 to 0x9F.
constexpr std::u32string_view windows_1252 = U"€\uFFFD‚ƒ„…†‡ˆ‰Š‹Œ\uFFFDŽ\uFFFD\uFFFD‘’“”•–—˜™š›œ\uFFFDžŸ";
static_assert(windows_1252.size() == 32);

/// Removes the first character from `bytes`. If that is not valid UTF-8, it removes one byte and gives
/// nothing.
std::optional<char32_t> take_character(std::string_view &bytes) {
  const char *next = bytes.data();
  const char32_t c = utf::utf_traits<char>::decode(next, next + bytes.size());
  const bool is_valid = utf::is_valid_codepoint(c);
  bytes.remove_prefix(is_valid ? next - bytes.data() : 1);
  return is_valid ? std::optional(c) : std::nullopt;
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
  while (!bytes.empty()) {
    const char32_t byte = static_cast<unsigned char>(bytes[0]);
    text += take_character(bytes).value_or(byte >= 0x80 && byte < 0xA0 ? windows_1252[byte - 0x80] : byte);
  }
  return text;
}

void append_utf8(char32_t c, std::string &text) {
  const bool is_character = utf::is_valid_codepoint(c) && c != 0xFFFE && c != 0xFFFF;
  utf::utf_traits<char>::encode(is_character ? c : replacement, std::back_inserter(text));
}

std::string to_utf8(std::string_view bytes) {
  std::string text;
  for (const char32_t c : code_points(bytes))
    append_utf8(c, text);
  return text;
}

std::string valid_utf8(std::string_view text) {
  std::string valid;
  while (!text.empty())
    append_utf8(take_character(text).value_or(replacement), valid);
  return valid;
}

bool starts_wide(std::string_view bytes) {
  const std::string_view start = bytes.substr(0, 2);
  return start == "\xFF\xFE" || start == "\xFE\xFF" || start.find('\0') != std::string_view::npos;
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
      append_utf8(c, text);
    }
  }
  return text;
}

} // namespace isochor
