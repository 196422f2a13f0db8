#include "isochor/io/parameters/orientation_table.h"

#include "isochor/io/encoding.h"
#include "isochor/io/parameters/sources.h"
#include "isochor/io/parameters/text.h"

#include <algorithm>
#include <array>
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

/// Between semicolons, tabs or commas, a cell may hold blanks or be empty.
std::vector<std::string> cells_of(const std::string &line) {
  const std::size_t separator =
      line.find(';') != std::string::npos ? line.find(';') : line.find_first_of(",\t");
  std::vector<std::string> cells;
  if (separator == std::string::npos)
    return words_of(line);
  for (const std::string &cell :
       split(replace_all(line, ",", line[separator] == ';' ? "." : ","), line[separator]))
    cells.push_back(unquote(cell));
  return cells;
}

/// The columns of the image value and of the three angles, where a heading names them.
struct Columns {
  std::array<std::size_t, 4> places{};
  std::size_t count = 0;
};

/// The image value is in the first column that has no angle. A unit may follow the name of an angle.
std::optional<Columns> named_columns(const std::string &heading, const Origin &origin) {
  std::string plain = heading;
  for (const auto &[from, to] : {std::pair{"φ", "phi"}, {"ϕ", "phi"}, {"Φ", "phi"}, {"₁", "1"}, {"₂", "2"}})
    plain = replace_all(plain, from, to);
  std::vector<std::string> names;
  bool has_radians = false;
  for (const std::string &cell : cells_of(plain)) {
    const std::size_t unit = std::min(cell.size(), cell.find_first_of("(["));
    has_radians |= name_key(cell.substr(unit)).find("rad") == 1;
    if (unit > 0 || cell.empty()) // Between blanks, a unit stands apart from its name.
      names.push_back(name_key(cell.substr(0, unit)));
  }
  Columns columns{{}, names.size()};
  const std::array<std::string, 3> angles{"phi1", "phi", "phi2"};
  for (std::size_t a = 0; a < angles.size(); ++a)
    columns.places[a + 1] = std::find(names.begin(), names.end(), angles[a]) - names.begin();
  if (std::count(columns.places.begin() + 1, columns.places.end(), names.size()) > 0)
    return std::nullopt;
  if (has_radians)
    throw InputError(origin, "the heading gives radians, but the angles must be in degrees");
  while (std::count(columns.places.begin() + 1, columns.places.end(), columns.places[0]) > 0)
    ++columns.places[0];
  return columns.places[0] < names.size() ? std::optional(columns) : std::nullopt;
}

/// The words for the image value and the angles. A line that does not match the heading is taken as it
/// stands, unless the heading has another order.
std::vector<std::string> entries_of(const std::string &line, const std::optional<Columns> &columns) {
  const std::vector<std::string> cells = cells_of(line);
  if (!columns || cells.size() != columns->count)
    return !columns || std::is_sorted(columns->places.begin(), columns->places.end())
               ? words_of(line)
               : std::vector<std::string>();
  std::vector<std::string> entries;
  for (const std::size_t place : columns->places)
    entries.push_back(cells[place]);
  return entries;
}

} // namespace

std::map<double, Point> read_orientation_table(const std::string &path, std::string_view bytes) {
  Origin origin{path, 0, ""};
  if (bytes.size() > most_bytes)
    throw InputError(origin, "a table may hold at most " + std::to_string(most_bytes >> 20U) + " MiB");
  std::istringstream lines(plain_symbols(decode_text(bytes, {path, 1, ""})));
  std::map<double, Point> table;
  std::optional<Columns> columns;
  for (std::string line; std::getline(lines, line);) {
    ++origin.line;
    const std::string content = line.substr(0, line.find('#'));
    const std::vector<std::string> all = words_of(content);
    const auto is_number = [](const std::string &word) { return to_number(word).has_value(); };
    if (all.empty())
      continue;
    if (table.empty() && std::none_of(all.begin(), all.end(), is_number)) {
      if (const auto named = named_columns(content, origin))
        columns = named;
      continue;
    }
    const std::vector<std::string> words = entries_of(content, columns);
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
