#pragma once

#include "isochor/base/error.h"

#include <set>
#include <string>
#include <string_view>

namespace isochor {

/// An expression in muparser's spelling, and the names in it.
struct ScannedExpression {
  std::string text;
  std::set<std::string> values;    ///< names without arguments
  std::set<std::string> functions; ///< names that "(" follows
};

/// Respells `&`, `|`, `**` and "sin (x)". Throws InputError for foreign characters and for what muparser
/// would take in a sense that nobody means: "x = 1" assigns, and "1,5" is 5.
ScannedExpression scan_expression(std::string_view text, const Origin &origin);

/// Whether `text` is a letter or "_" followed by letters, digits and "_".
bool is_identifier(std::string_view text);

} // namespace isochor
