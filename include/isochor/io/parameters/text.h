#pragma once

#include "isochor/io/text.h"

/// The reader of parameter files. Text becomes a Document of settings, and each section turns its own
/// settings into a part of a Case.
namespace isochor::parameters {

/// `text` without outer spaces and one pair of enclosing quotes.
std::string unquote(std::string_view text);

/// `text` in quotes for a message, shortened if it is long.
std::string quote(std::string_view text);

/// The trimmed parts of `text` between the separators that stand outside parentheses.
std::vector<std::string> split(std::string_view text, char separator);

/// The parts of a list that semicolons separate, or commas if it has no semicolon.
std::vector<std::string> split_list(std::string_view text);

/// `text` with typographic dashes, signs and quotes in their ASCII form.
std::string plain_symbols(std::string_view text);

/// What all spellings of a built-in name share, whatever their case, spacing, accents and possessives.
std::string name_key(std::string_view name);

/// "did you mean ...?" if one of `names` is near `name`, and otherwise a list of them.
std::string suggest(std::string_view name, const std::vector<std::string> &names);

} // namespace isochor::parameters
