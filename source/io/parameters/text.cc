#include "isochor/io/parameters/text.h"

#include "isochor/io/encoding.h"

#include <numeric>
#include <utility>

namespace isochor::parameters {
namespace {

using namespace std::string_view_literals;

constexpr std::size_t longest_quotation = 60;

std::size_t edit_distance(std::string_view a, std::string_view b) {
  std::vector<std::size_t> row(b.size() + 1);
  std::iota(row.begin(), row.end(), 0);
  for (const char c : a) {
    std::size_t diagonal = row[0]++;
    for (std::size_t j = 1; j < row.size(); ++j)
      diagonal =
          std::exchange(row[j], std::min({row[j] + 1, row[j - 1] + 1, diagonal + (c == b[j - 1] ? 0 : 1)}));
  }
  return row.back();
}

} // namespace

std::string unquote(std::string_view text) {
  text = trimmed(text);
  const std::u32string characters = code_points(text);
  constexpr std::u32string_view quotes = U"\"'“”„‘’";
  if (characters.size() < 2 || !contains(quotes, characters.front()) || !contains(quotes, characters.back()))
    return std::string(text);
  std::string inner;
  for (std::size_t i = 1; i + 1 < characters.size(); ++i)
    append_utf8(characters[i], inner);
  return inner;
}

std::string quote(std::string_view text) {
  const std::u32string characters = code_points(text);
  std::string quoted = "\"";
  for (const char32_t c : characters.substr(0, longest_quotation))
    append_utf8(c, quoted);
  return quoted + (characters.size() > longest_quotation ? "...\"" : "\"");
}

std::vector<std::string> split(std::string_view text, char separator) {
  std::vector<std::string> parts;
  std::size_t start = 0;
  int depth = 0;
  for (std::size_t i = 0; i < text.size(); ++i)
    if (text[i] == '(') {
      ++depth;
    } else if (text[i] == ')') {
      --depth;
    } else if (text[i] == separator && depth <= 0) {
      parts.emplace_back(trimmed(text.substr(start, i - start)));
      start = i + 1;
    }
  parts.emplace_back(trimmed(text.substr(start)));
  return parts;
}

std::vector<std::string> split_list(std::string_view text) {
  return split(text, contains(text, ';') ? ';' : ',');
}

std::string plain_symbols(std::string_view text) {
  constexpr std::array<std::pair<std::u32string_view, std::string_view>, 7> forms{{{U"‐‑‒–—−", "-"},
                                                                                   {U"×·⋅", "*"},
                                                                                   {U"≤", "<="},
                                                                                   {U"≥", ">="},
                                                                                   {U"π", "pi"},
                                                                                   {U"‘’ʼ´`", "'"},
                                                                                   {U"“”„", "\""}}};
  std::string plain;
  for (const char32_t c : code_points(text)) {
    const auto *form =
        std::find_if(forms.begin(), forms.end(), [c](const auto &f) { return contains(f.first, c); });
    if (form != forms.end())
      plain += form->second;
    else
      append_utf8(c, plain);
  }
  return plain;
}

std::string name_key(std::string_view name) {
  std::string key;
  for (const char32_t c : code_points(lower_case(plain_symbols(name))))
    if (!contains(U" _-'\"\u0300\u0301"sv, c))
      append_utf8(contains(U"éÉèÈ"sv, c) ? U'e' : c, key);
  constexpr std::array<std::pair<std::string_view, std::string_view>, 6> spellings{{{"youngs", "young"},
                                                                                    {"poissons", "poisson"},
                                                                                    {"lames", "lame"},
                                                                                    {"lamelambda", "lambda"},
                                                                                    {"center", "centre"},
                                                                                    {"isation", "ization"}}};
  for (const auto &[from, to] : spellings)
    key = replace_all(key, from, to);
  return key;
}

std::string suggest(std::string_view name, const std::vector<std::string> &names) {
  const std::string key = name_key(name).substr(0, longest_quotation);
  std::size_t least = std::max<std::size_t>(2, key.size() / 3) + 1;
  const std::string *nearest = nullptr;
  for (const std::string &candidate : names) {
    const std::string other = name_key(candidate).substr(0, longest_quotation);
    const bool abbreviates = key.size() >= 4 && other.find(key) != std::string::npos;
    const std::size_t distance = abbreviates ? 1 : edit_distance(key, other);
    if (distance < least) {
      least = distance;
      nearest = &candidate;
    }
  }
  if (nearest != nullptr)
    return "did you mean " + quote(*nearest) + "?";
  return names.empty() ? "there are none" : "the choices are " + join(names, ", ");
}

} // namespace isochor::parameters
