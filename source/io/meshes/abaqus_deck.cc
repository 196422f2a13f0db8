#include "isochor/io/meshes/abaqus_deck.h"

#include "isochor/io/file_bytes.h"
#include "isochor/io/meshes/scanner.h"
#include "isochor/io/text.h"

#include <cmath>
#include <filesystem>

namespace isochor::meshes {
namespace {

std::string_view unquoted(std::string_view text) {
  text = trimmed(text);
  const bool quoted = text.size() >= 2 && text.front() == '"' && text.find('"', 1) == text.size() - 1;
  return quoted ? text.substr(1, text.size() - 2) : text;
}

/// Abaqus ignores case and blanks in its keywords and parameters.
std::string abaqus_key(std::string_view text) {
  return key_of(text, " \t");
}

void add_parameters(const DeckLine &line, DeckBlock &block) {
  for (const std::string_view field : line.fields()) {
    const std::size_t equals = std::min(field.find('='), field.size());
    block.parameters[abaqus_key(field.substr(0, equals))] =
        to_utf8(unquoted(field.substr(std::min(equals + 1, field.size()))));
  }
}

/// Some writers end a keyword line with a comma although data follows.
bool holds_parameters(std::string_view text) {
  const std::string first = abaqus_key(text.substr(0, text.find(',')));
  return text[0] != '*' && (contains(text, '=') || is_listed(first, "generate internal unsorted"));
}

} // namespace

std::vector<std::string_view> DeckLine::fields() const {
  std::vector<std::string_view> parts;
  parts.reserve(std::count(text.begin(), text.end(), ',') + 1);
  bool quoted = false;
  for (std::size_t i = 0, start = 0; i <= text.size(); ++i)
    if (i == text.size() || (text[i] == ',' && !quoted)) {
      parts.push_back(unquoted(text.substr(start, i - start)));
      start = i + 1;
    } else if (text[i] == '"') {
      quoted = !quoted;
    }
  while (!parts.empty() && parts.back().empty())
    parts.pop_back();
  return parts;
}

std::int64_t DeckLine::integer(std::string_view field) const {
  const auto value = to_number<std::int64_t>(field);
  if (!value || *value < 0)
    fail("expected the number of a node or an element, but found " + excerpt(field));
  return *value;
}

double DeckLine::real(std::string_view field) const {
  const std::optional<double> value = field.empty() ? 0.0 : to_fortran_number(field);
  if (!value || !std::isfinite(*value))
    fail("expected a finite number, but found " + excerpt(field));
  return *value;
}

std::string DeckLine::remark(const std::string &cause) const {
  return describe({*file, number, {}}, cause);
}

void DeckLine::fail(const std::string &cause) const {
  throw InputError({}, remark(cause));
}

const std::string &DeckBlock::value(const std::string &name) const {
  const auto found = parameters.find(name);
  if (found == parameters.end() || found->second.empty())
    line.fail("this keyword needs a value for its parameter \"" + name + "\"");
  return found->second;
}

void Deck::add_file(const std::string &path, std::string_view bytes) {
  open_files_.push_back(path);
  Scanner in(path, bytes);
  DeckLine line{{}, &texts_.emplace_back(path), 0};
  const auto advance = [&] {
    do {
      line.text = in.line();
      ++line.number;
    } while ((line.text.empty() || starts_with(line.text, "**")) && in.remaining() > 0);
    return !line.text.empty() && !starts_with(line.text, "**");
  };

  for (bool more = advance(); more;) {
    if (line.text[0] != '*') {
      if (!blocks_.empty())
        blocks_.back().data.push_back(line);
      else if (line.text.find("**") == std::string_view::npos) // CalculiX passes a comment with a stray mark.
        line.fail("expected a keyword of an Abaqus file, such as *NODE, but found " + excerpt(line.text));
      more = advance();
      continue;
    }
    DeckBlock block{line, abaqus_key(line.text.substr(1, line.text.find(',') - 1)), {}, {}};
    for (bool continued = true; continued;) {
      add_parameters(line, block);
      continued = line.text.back() == ',';
      more = advance();
      continued = continued && more && holds_parameters(line.text);
    }
    if (block.keyword != "include")
      blocks_.push_back(block);
    if (block.keyword == "include" ||
        (block.has("input") && is_listed(block.keyword, "node element nset elset surface")))
      include(block.line, block.value("input"));
  }
  open_files_.pop_back();
}

void Deck::include(const DeckLine &line, const std::string &name) {
  namespace fs = std::filesystem;
  const std::string portable = replace_all(name, "\\", "/");
  // Abaqus looks in the folder of the job. The folder of the including file is the other natural place.
  std::error_code error;
  fs::path path = fs::path(open_files_.front()).parent_path() / portable;
  if (!fs::exists(path, error))
    path = fs::path(open_files_.back()).parent_path() / portable;
  if (!fs::is_regular_file(path, error))
    line.fail("cannot find the included file " + path.string());
  for (const std::string &open : open_files_)
    if (fs::equivalent(open, path, error))
      line.fail("the file " + path.string() + " includes itself");
  add_file(path.string(), texts_.emplace_back(load_text_file(path.string())));
}

} // namespace isochor::meshes
