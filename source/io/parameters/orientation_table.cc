#include "isochor/io/parameters/orientation_table.h"

#include "isochor/io/encoding.h"
#include "isochor/io/parameters/sources.h"
#include "isochor/io/parameters/text.h"

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>
#include <sstream>

namespace isochor::parameters {
namespace {

std::optional<double> to_number(std::string_view word) {
  word.remove_prefix(!word.empty() && word.front() == '+' ? 1 : 0);
  double value = 0;
  const auto [end, error] = std::from_chars(word.data(), word.data() + word.size(), value);
  return error == std::errc() && end == word.data() + word.size() && std::isfinite(value)
             ? std::optional(value)
             : std::nullopt;
}

/// A spreadsheet that separates by semicolons may write decimal commas.
std::vector<std::string> words_of(std::string line) {
  line = replace_all(line, ",", line.find(';') != std::string::npos ? "." : " ");
  std::replace_if(
      line.begin(), line.end(), [](char c) { return c == ';' || c == '"'; }, ' ');
  std::istringstream stream(line);
  std::vector<std::string> words;
  for (std::string word; stream >> word;)
    words.push_back(word);
  return words;
}

} // namespace

std::map<double, Point> read_orientation_table(const std::string &path, std::string_view bytes) {
  Origin origin{path, 0, ""};
  if (bytes.size() > most_bytes)
    throw InputError(origin, "a table may hold at most " + std::to_string(most_bytes >> 20U) + " MiB");
  std::istringstream lines(plain_symbols(decode_text(bytes, {path, 1, ""})));
  std::map<double, Point> table;
  for (std::string line; std::getline(lines, line);) {
    ++origin.line;
    const std::vector<std::string> words = words_of(line.substr(0, line.find('#')));
    const auto is_number = [](const std::string &word) { return to_number(word).has_value(); };
    if (words.empty() || (table.empty() && std::none_of(words.begin(), words.end(), is_number)))
      continue;
    if (words.size() != 4 || !std::all_of(words.begin(), words.end(), is_number))
      throw InputError(origin, "expected an image value and three angles, but found " + quote(trim(line)));
    if (!table
             .emplace(*to_number(words[0]),
                      Point{*to_number(words[1]), *to_number(words[2]), *to_number(words[3])})
             .second)
      throw InputError(origin, "the image value " + words[0] + " has a line already");
  }
  return table;
}

} // namespace isochor::parameters
