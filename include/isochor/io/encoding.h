#pragma once

#include "isochor/base/error.h"

#include <string>
#include <string_view>

namespace isochor::parameters {

/// The code points of UTF-8 `bytes`. A byte outside a valid sequence is read as Windows-1252, which extends
/// Latin-1.
std::u32string code_points(std::string_view bytes);

/// Appends `c` in UTF-8.
void append_utf8(char32_t c, std::string &text);

/// Valid UTF-8, with lines that end in "\n", from UTF-8, UTF-16, UTF-32 or Latin-1 with any line ends.
/// Invisible marks are dropped, and tabs and other blanks become spaces. Throws InputError if it is not text.
std::string decode_text(std::string_view bytes, Origin origin);

} // namespace isochor::parameters
