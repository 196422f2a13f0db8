// The members of Values that read lists.

#include "isochor/io/parameters/text.h"
#include "isochor/io/parameters/values.h"

namespace isochor::parameters {
namespace {

bool is_digit(char c) {
  return c >= '0' && c <= '9';
}

/// "1, 2" from "(1, 2)" or "[1, 2]"; other text stays as it is.
std::string_view without_brackets(std::string_view text) {
  if (text.size() < 2)
    return text;
  const bool round = text.front() == '(' && text.back() == ')';
  const bool square = text.front() == '[' && text.back() == ']';
  const std::string_view inner = text.substr(1, text.size() - 2);
  return square || (round && split(text, ',').size() == 1 && split(inner, ',').size() > 1) ? inner : text;
}

} // namespace

std::vector<std::string> Values::choices(const Entry &entry) const {
  std::vector<std::string> words = split(replace_all(text(entry), ";", ","), ',');
  for (std::string &word : words)
    word = declared_word(entry, word);
  return words;
}

std::vector<std::string> Values::per_direction(const Entry &entry, std::string_view text,
                                               char separator) const {
  std::vector<std::string> parts = split(text, separator);
  const auto dim = static_cast<std::size_t>(scope_.dim);
  if (parts.size() == 1) {
    parts.assign(dim, std::string(parts[0]));
  } else if (parts.size() != dim) {
    fail(entry, quote(text) + " has " + std::to_string(parts.size()) + " components, but Dimension is " +
                    std::to_string(dim) + "; give one for each direction or one for all" +
                    (separator == ',' ? ", with no decimal comma" : ""));
  }
  return parts;
}

/// In "0, 1,5" the spacing suggests that the last comma is a decimal one.
void Values::refuse_decimal_commas(const Entry &entry, std::string_view list) const {
  if (contains(list, ';'))
    fail(entry, "separate these numbers by commas, and write a decimal point (1.5), not a decimal comma");
  if (list.find(", ") == std::string_view::npos || list.find_first_of(".(") != std::string_view::npos)
    return;
  for (std::size_t i = 1; i + 1 < list.size(); ++i)
    if (list[i] == ',' && is_digit(list[i - 1]) && is_digit(list[i + 1]))
      fail(entry, quote(list) +
                      " seems to hold a decimal comma; write a decimal point, or a space after each comma");
}

Index Values::counts(const Entry &entry) const {
  const std::vector<std::string> parts = per_direction(entry, without_brackets(text(entry)), ',');
  Index counts{1, 1, 1};
  for (int j = 0; j < scope_.dim; ++j)
    counts[j] = to_integer(entry, parts[j]);
  return counts;
}

Point Values::to_point(const Entry &entry, std::string_view part) const {
  const std::string_view list = without_brackets(part);
  refuse_decimal_commas(entry, list);
  const std::vector<std::string> parts = per_direction(entry, list, ',');
  Point point{};
  for (int j = 0; j < scope_.dim; ++j)
    point[j] = evaluate(entry, parts[j]);
  return point;
}

Point Values::point(const Entry &entry) const {
  return to_point(entry, text(entry));
}

std::vector<Point> Values::points(const Entry &entry) const {
  std::vector<Point> points;
  for (const std::string &part : split(text(entry), ';'))
    if (!part.empty())
      points.push_back(to_point(entry, part));
  return points;
}

std::vector<double> Values::numbers(const Entry &entry) const {
  const std::string list(without_brackets(text(entry)));
  refuse_decimal_commas(entry, list);
  std::vector<double> numbers;
  for (const std::string &part : split(list, ','))
    numbers.push_back(evaluate(entry, part));
  return numbers;
}

ValueRange Values::to_range(const Entry &entry, const std::string &part) const {
  if (part.find("...") != std::string::npos)
    fail(entry, quote(part) + " is ambiguous; write a range as 100 to 200");
  const std::string lower = lower_case(part);
  for (const std::string_view mark : {" to ", "..", ":"}) {
    const std::size_t at = lower.find(mark);
    if (at == std::string::npos || (mark == ":" && contains(part, '?')))
      continue;
    const ValueRange range{evaluate(entry, trimmed(part.substr(0, at))),
                           evaluate(entry, trimmed(part.substr(at + mark.size())))};
    if (range.lower > range.upper)
      fail(entry, "the range " + quote(part) + " is empty; put its lower end first");
    return range;
  }
  if (part.find_first_not_of("0123456789.- ") == std::string::npos && part.find('-', 1) != std::string::npos)
    fail(entry, quote(part) + " would be a difference; write a range as 100 to 200");
  const double value = evaluate(entry, part);
  return {value, value};
}

std::vector<ValueRange> Values::ranges(const Entry &entry) const {
  std::vector<ValueRange> ranges;
  for (const std::string &part : split(text(entry), ','))
    ranges.push_back(to_range(entry, part));
  return ranges;
}

std::vector<std::string> Values::components(const Entry &entry) const {
  return per_direction(entry, text(entry), ';');
}

TensorTexts Values::tensor_components(const Entry &entry, int dim) const {
  const std::vector<std::string> parts = split(text(entry), ';');
  const auto count = static_cast<int>(parts.size());
  const int voigt_count = dim * (dim + 1) / 2;
  if (count != 1 && count != voigt_count && count != dim * dim)
    fail(entry, "give " + std::to_string(dim * dim) + " components by rows or " +
                    std::to_string(voigt_count) + " in Voigt order, not " + std::to_string(count));
  TensorTexts texts;
  for (int i = 0; i < dim; ++i)
    for (int j = 0; j < dim; ++j) {
      const int voigt = i == j ? i : 3 * (dim - 1) - i - j;
      const int position = count == voigt_count ? voigt : dim * i + j;
      texts[i][j] = parts[count == 1 ? 0 : position];
    }
  return texts;
}

VectorField Values::vector_field(const Entry &entry) const {
  const std::vector<std::string> parts = components(entry);
  VectorField result;
  for (int j = 0; j < scope_.dim; ++j)
    result[j] = field(entry, parts[j]);
  return result;
}

} // namespace isochor::parameters
