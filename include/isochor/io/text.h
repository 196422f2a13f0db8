#pragma once

#include "isochor/base/letter_case.h"

#include <algorithm>
#include <charconv>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

// What all readers and writers need in order to take text apart and to put messages together. Nothing here
// depends on the locale. A view that is returned points into the argument.
namespace isochor {

template <typename Range, typename Value>
bool contains(const Range &range, const Value &value) {
  return std::find(range.begin(), range.end(), value) != range.end();
}

/// @name Taking text apart
/// @{
inline bool starts_with(std::string_view text, std::string_view start) {
  return text.substr(0, start.size()) == start;
}

inline bool ends_with(std::string_view text, std::string_view ending) {
  return text.size() >= ending.size() && text.substr(text.size() - ending.size()) == ending;
}

inline bool is_space(char c) {
  return c == ' ' || (c >= '\t' && c <= '\r');
}

/// Removes the first word from `text` and returns it. It is empty if only white space was left.
inline std::string_view take_word(std::string_view &text) {
  while (!text.empty() && is_space(text.front()))
    text.remove_prefix(1);
  std::size_t length = 0;
  while (length < text.size() && !is_space(text[length]))
    ++length;
  const std::string_view word = text.substr(0, length);
  text.remove_prefix(length);
  return word;
}

/// The parts of `text` between any of the `separators`, without empty ones.
std::vector<std::string> words_of(std::string_view text, std::string_view separators = " \t\r\n");

/// Whether `word` is among the words of `list`.
bool is_listed(std::string_view word, std::string_view list);

/// `text` without the white space around it.
std::string_view trimmed(std::string_view text);

/// `text` without one pair of double quotes around it.
std::string_view without_quotes(std::string_view text);

/// `text` in lower case and without the `ignored` characters, so that the spellings of a name become equal.
std::string key_of(std::string_view text, std::string_view ignored);

/// `text` with each `from` replaced by `to`.
std::string replace_all(std::string_view text, std::string_view from, std::string_view to);
/// @}

/// @name Numbers
/// Each gives nothing unless the number is all of `text`.
/// @{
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

std::optional<double> to_finite_number(std::string_view text);

/// The exponent may also have Fortran's letter D.
std::optional<double> to_fortran_number(std::string_view text);
/// @}

/// The numbers in `text`, between any of the `separators`. There are none if a word is no finite number.
std::vector<double> to_numbers(std::string_view text, std::string_view separators = " \t\r\n");

/// @name Messages
/// @{

/// The text of each of the `items`, which `text_of` gives as a function or as a pointer to a member.
template <typename Range, typename Text>
std::vector<std::string> texts_of(const Range &items, const Text &text_of) {
  std::vector<std::string> texts;
  texts.reserve(items.size());
  for (const auto &item : items)
    texts.emplace_back(std::invoke(text_of, item));
  return texts;
}

/// `parts` with `separator` between them.
std::string join(const std::vector<std::string> &parts, std::string_view separator);

/// Such as "5 x 4 x 3".
template <typename Range>
std::string join_integers(const Range &integers, std::string_view separator) {
  return join(texts_of(integers, [](auto integer) { return std::to_string(integer); }), separator);
}

/// "1 face" or "2 faces".
std::string counted(std::size_t count, const std::string &noun);

/// `text` as UTF-8 without control characters, for a name that a message or the summary repeats.
std::string printable(std::string_view text);

/// The start of `text` in quotes, with only printable ASCII, since it may come from a damaged file.
std::string excerpt(std::string_view text);
/// @}

} // namespace isochor
