#pragma once

#include "isochor/base/error.h"

#include <string>
#include <string_view>

namespace isochor {

/// Some editors put this before UTF-8.
inline constexpr std::string_view byte_order_mark = "\xEF\xBB\xBF";

/// The code points of UTF-8 `bytes`. A byte outside a valid sequence is read as Windows-1252, which extends
/// Latin-1.
std::u32string code_points(std::string_view bytes);

/// Appends `c` in UTF-8. What is no character, or one that XML forbids in any form, becomes U+FFFD.
void append_utf8(char32_t c, std::string &text);

/// The code points of `bytes`, in UTF-8.
std::string to_utf8(std::string_view bytes);

/// `text` with U+FFFD in place of each byte that is not valid UTF-8.
std::string valid_utf8(std::string_view text);

/// Whether `bytes` are UTF-16 or UTF-32, given that their first character is ASCII or a byte-order mark.
bool starts_wide(std::string_view bytes);

/// Valid UTF-8, with lines that end in "\n", from UTF-8, UTF-16, UTF-32 or Latin-1 with any line ends.
/// Invisible marks are dropped, and tabs and other blanks become spaces. Throws InputError if it is not text.
std::string decode_text(std::string_view bytes, Origin origin);

} // namespace isochor
