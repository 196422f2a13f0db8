#include "isochor/io/text.h"

#include "isochor/io/encoding.h"

#include <cassert>
#include <cmath>

namespace isochor {

std::vector<std::string> words_of(std::string_view text, std::string_view separators) {
  std::vector<std::string> words;
  for (std::size_t start = text.find_first_not_of(separators); start != std::string_view::npos;) {
    const std::size_t end = text.find_first_of(separators, start);
    words.emplace_back(text.substr(start, end - start));
    start = text.find_first_not_of(separators, end);
  }
  return words;
}

bool is_listed(std::string_view word, std::string_view list) {
  for (std::string_view listed; !(listed = take_word(list)).empty();)
    if (listed == word)
      return true;
  return false;
}

std::string_view trimmed(std::string_view text) {
  constexpr std::string_view space = " \t\r\n";
  const std::size_t first = text.find_first_not_of(space);
  if (first == std::string_view::npos)
    return {};
  return text.substr(first, text.find_last_not_of(space) - first + 1);
}

std::string_view without_quotes(std::string_view text) {
  const bool is_quoted = text.size() >= 2 && text.front() == '"' && text.back() == '"';
  return is_quoted ? text.substr(1, text.size() - 2) : text;
}

std::string key_of(std::string_view text, std::string_view ignored) {
  std::string key = lower_case(text);
  key.erase(std::remove_if(key.begin(), key.end(), [&](char c) { return contains(ignored, c); }), key.end());
  return key;
}

std::string replace_all(std::string_view text, std::string_view from, std::string_view to) {
  assert(!from.empty());
  std::string result;
  for (std::size_t at = text.find(from); at != std::string_view::npos; at = text.find(from)) {
    result.append(text.substr(0, at)).append(to);
    text.remove_prefix(at + from.size());
  }
  return result.append(text);
}

std::optional<double> to_finite_number(std::string_view text) {
  const std::optional<double> number = to_number<double>(text);
  return number && std::isfinite(*number) ? number : std::nullopt;
}

std::optional<double> to_fortran_number(std::string_view text) {
  if (const auto value = to_number<double>(text))
    return value;
  const std::size_t letter = text.find_first_of("dD");
  if (letter == std::string_view::npos)
    return std::nullopt;
  return to_number<double>(std::string(text).replace(letter, 1, "e"));
}

std::vector<double> to_numbers(std::string_view text, std::string_view separators) {
  std::vector<double> numbers;
  for (const std::string &word : words_of(text, separators)) {
    const std::optional<double> number = to_finite_number(word);
    if (!number)
      return {};
    numbers.push_back(*number);
  }
  return numbers;
}

std::string join(const std::vector<std::string> &parts, std::string_view separator) {
  std::string text;
  for (std::size_t i = 0; i < parts.size(); ++i)
    text.append(i == 0 ? "" : separator).append(parts[i]);
  return text;
}

std::string counted(std::size_t count, const std::string &noun) {
  return std::to_string(count) + " " + noun + (count == 1 ? "" : "s");
}

std::string printable(std::string_view text) {
  std::string shown;
  for (const char32_t c : code_points(text))
    append_utf8(c < ' ' ? '?' : c, shown);
  return shown;
}

std::string excerpt(std::string_view text) {
  constexpr std::size_t longest = 60;
  std::string shown(text.substr(0, longest));
  for (char &c : shown)
    if (c < ' ' || c > '~')
      c = '?';
  return '"' + shown + (text.size() > longest ? "...\"" : "\"");
}

} // namespace isochor
