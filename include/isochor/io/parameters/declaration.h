#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace isochor::parameters {

/// The shape of a value.
enum class Form {
  word,
  words,
  boolean,
  integer,
  counts,
  number,
  point,
  points,
  numbers,
  ranges,
  names,
  field,
  fields,
  path,
  text
};

/// The values that an entry accepts.
struct Pattern {
  Form form;
  std::string_view words{}; ///< for `word` and `words`, separated by commas
  double lower = 0;         ///< inclusive for `integer` and `counts`, exclusive for `number`
  double upper = 0;         ///< likewise
};

/// One of `words`, which commas separate.
constexpr Pattern one_of(std::string_view words) {
  return {Form::word, words};
}

/// An integer from `lower` to `upper`.
constexpr Pattern integer_in(int lower, int upper) {
  return {Form::integer, {}, static_cast<double>(lower), static_cast<double>(upper)};
}

/// A number strictly between `lower` and `upper`.
constexpr Pattern number_between(double lower, double upper) {
  return {Form::number, {}, lower, upper};
}

/// What `pattern` accepts, in words.
std::string explain(const Pattern &pattern);

/// The declaration of an entry, from which its checks, the template and the reference all come.
struct Entry {
  std::string_view name;
  std::string_view default_value; ///< empty if there is none, or if it depends on other entries
  Pattern pattern;
  std::string_view help;
  std::string_view example{}; ///< the value in the template, where the default would not run
};

enum class SectionKind {
  single,   ///< holds its entries once
  named,    ///< holds them in any number of subsections that the user names
  constants ///< holds entries that the user names
};

/// The declaration of a section.
struct Section {
  std::string_view name; ///< empty for the top level
  SectionKind kind;
  std::string_view help;
  std::vector<const Entry *> entries;
  std::string_view example{}; ///< the name of a subsection that the template needs in order to run
};

/// All sections, in the order of the reference. The top level is first.
const std::vector<const Section *> &all_sections();

/// The section that `name` spells, or null.
const Section *find_section(std::string_view name);

/// The entry of `section` that `name` spells, or null.
const Entry *find_entry(const Section &section, std::string_view name);

} // namespace isochor::parameters
