#include "isochor/io/parameters/values.h"

#include "isochor/io/parameters/syntax.h"
#include "isochor/io/parameters/text.h"

#include <cassert>
#include <cmath>
#include <filesystem>

namespace isochor::parameters {

bool Values::given(const Entry &entry) const {
  const Setting *setting = block_.find(entry.name);
  return setting != nullptr && !setting->value.empty();
}

Origin Values::origin(const Entry &entry) const {
  const Setting *setting = block_.find(entry.name);
  return setting != nullptr ? setting->origin
                            : Origin{block_.origin.file, block_.origin.line, block_.path_of(entry.name)};
}

void Values::fail(const Entry &entry, const std::string &cause) const {
  throw InputError(origin(entry), cause);
}

void Values::note(const Entry &entry, const std::string &value) const {
  resolved_.assign({std::string(entry.name), value, origin(entry), "", 0});
}

std::string Values::text(const Entry &entry) const {
  if (given(entry))
    return plain_symbols(unquote(block_.find(entry.name)->value));
  std::string value(entry.default_value);
  if (value.empty())
    fail(entry, "this entry is required; give " + explain(entry.pattern));
  note(entry, value);
  return value;
}

std::string Values::declared_word(const Entry &entry, std::string_view word) const {
  const std::vector<std::string> words = split(entry.pattern.words, ',');
  const std::string key = name_key(word);
  for (const std::string &declared : words)
    if (name_key(declared) == key)
      return declared;
  fail(entry, "unknown value " + quote(word) + "; " + suggest(word, words));
}

bool Values::boolean(const Entry &entry) const {
  const std::string word = lower_case(text(entry));
  if (is_listed(word, "true yes on 1"))
    return true;
  if (!is_listed(word, "false no off 0"))
    fail(entry, quote(text(entry)) + " is not " + explain(entry.pattern));
  return false;
}

double Values::evaluate(const Entry &entry, std::string_view part) const {
  return evaluate_expression(part, scope_.constants, origin(entry));
}

int Values::to_integer(const Entry &entry, std::string_view part) const {
  const double value = evaluate(entry, part);
  const double nearest = std::round(value); // 0.3 / 0.1 is not quite 3
  if (std::abs(value - nearest) > 1e-12 * std::abs(value) || nearest < entry.pattern.lower ||
      nearest > entry.pattern.upper)
    fail(entry, describe(value, 15) + " is not " + explain(entry.pattern));
  return static_cast<int>(nearest);
}

int Values::integer(const Entry &entry) const {
  return to_integer(entry, text(entry));
}

double Values::number(const Entry &entry) const {
  const double value = evaluate(entry, text(entry));
  if (value <= entry.pattern.lower || value >= entry.pattern.upper)
    fail(entry, describe(value, 15) + " is not " + explain(entry.pattern));
  return value;
}

MeshParts Values::mesh_parts(const Entry &entry) const {
  assert(given(entry));
  // The names are the mesh file's own, so their symbols stay as they are.
  MeshParts parts{split(block_.find(entry.name)->value, ','), origin(entry)};
  for (std::string &word : parts.words)
    if ((word = unquote(word)).empty())
      fail(entry, "a name or a number is missing between the commas");
  return parts;
}

ScalarField Values::field(const Entry &entry) const {
  return field(entry, text(entry));
}

ScalarField Values::field(const Entry &entry, std::string_view part) const {
  return parse_with_arrays(part, scope_, origin(entry));
}

double Values::constant(const Entry &entry, std::string_view part, const std::string &cause) const {
  const ScalarField value = field(entry, part);
  if (!value.is_constant())
    fail(entry, cause);
  return value({});
}

std::string Values::path(const Entry &entry) const {
  assert(given(entry));
  const Setting &setting = *block_.find(entry.name);
  if (unquote(setting.value).empty())
    fail(entry, "the path is empty");
  std::string path = resolve_path(setting.value, setting.directory);
  note(entry, std::filesystem::absolute(path).string());
  return path;
}

} // namespace isochor::parameters
