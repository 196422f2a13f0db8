#include "isochor/io/parameters/syntax.h"

#include "isochor/io/encoding.h"
#include "isochor/io/parameters/text.h"

#include <filesystem>
#include <utility>

namespace isochor::parameters {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t deepest_include = 16;
constexpr int most_files = 256;

struct Statement {
  std::string text;
  int line = 0;
};

/// `line` up to its comment. "\#" is a plain "#".
std::string without_comment(std::string_view line) {
  std::size_t end = line.find('#');
  while (end != std::string_view::npos && end > 0 && line[end - 1] == '\\')
    end = line.find('#', end + 1);
  return replace_all(trimmed(line.substr(0, end)), "\\#", "#");
}

bool is_assignment(const std::string &line) {
  return lower_case(line.substr(0, 4)) == "set " && contains(line, '=');
}

bool is_statement(const std::string &line) {
  const std::string keyword = lower_case(line.substr(0, line.find(' ') + 1));
  return is_assignment(line) || keyword == "subsection " || keyword == "include " ||
         lower_case(line) == "end";
}

/// The lines that say something, with continued ones joined. As in deal.II, a blank line or the end of the
/// file ends a continuation. It goes on across blank lines only to text that could not stand by itself.
std::vector<Statement> statements_of(std::string_view text, const std::string &file) {
  std::vector<Statement> statements;
  bool continued = false;
  bool after_blank = false;
  for (int number = 1; !text.empty(); ++number) {
    const std::size_t end = std::min(text.find('\n'), text.size());
    const std::string line = without_comment(text.substr(0, end));
    text.remove_prefix(std::min(end + 1, text.size()));
    const bool was_after_blank = std::exchange(after_blank, line.empty());
    if (line.empty())
      continue;
    if (!continued || (was_after_blank && is_statement(line)))
      statements.push_back({"", number});
    else if (is_assignment(line))
      throw InputError({file, statements.back().line, ""},
                       R"(the "\" that ends this line would join the next entry to it)");
    continued = line.back() == '\\';
    statements.back().text.append(line, 0, line.size() - (continued ? 1 : 0));
  }
  statements.erase(std::remove_if(statements.begin(), statements.end(),
                                  [](const Statement &s) { return trimmed(s.text).empty(); }),
                   statements.end());
  return statements;
}

/// The file that an `include` names. deal.II seeks it from the working directory, which here comes second.
std::string included_path(std::string_view value, const std::string &directory) {
  std::string beside = resolve_path(value, directory);
  std::string from_here = resolve_path(value, "");
  std::error_code ignored;
  return !fs::exists(beside, ignored) && fs::is_regular_file(from_here, ignored) ? from_here : beside;
}

fs::path identity_of(const std::string &file) {
  std::error_code error;
  const fs::path canonical = fs::weakly_canonical(file, error);
  return error ? fs::path(file) : canonical;
}

class Parser {
public:
  Parser(Document &document, const Sources &sources, std::vector<std::string> &warnings)
      : sources_(sources), document_(document), warnings_(warnings) {
    const Section &top = *all_sections().front();
    levels_.push_back({&top, document.find(top), {}});
  }

  void parse(const std::string &file, std::string_view bytes) {
    bytes_ += bytes.size();
    if (bytes_ > most_bytes)
      throw InputError({file, 0, ""}, "a parameter file and its includes may hold at most " +
                                          std::to_string(most_bytes >> 20U) + " MiB");
    files_.push_back({identity_of(file), fs::path(file).parent_path().string(), levels_.size(), ++opened_});
    for (const Statement &statement : statements_of(decode_text(bytes, {file, 1, ""}), file))
      execute(trimmed(statement.text), {file, statement.line, ""});
    if (levels_.size() > files_.back().levels)
      throw InputError(levels_.back().origin, "this subsection is not closed; add \"end\"");
    files_.pop_back();
  }

private:
  struct Level {
    const Section *section;
    Block *block; ///< null in a named section, outside its subsections
    Origin origin;
  };

  struct File {
    fs::path identity;
    std::string directory;
    std::size_t levels; ///< those that were open before it
    int number;
  };

  void execute(std::string_view statement, const Origin &where) {
    const std::size_t space = std::min(statement.find(' '), statement.size());
    const std::string keyword = lower_case(statement.substr(0, space));
    const std::string rest(trimmed(statement.substr(space)));
    if (keyword == "set")
      set(rest, where);
    else if (keyword == "subsection" && !rest.empty())
      enter(rest, where);
    else if (keyword == "include" && !rest.empty())
      include(included_path(rest, files_.back().directory), where);
    else if (keyword == "end" && rest.empty())
      leave(where);
    else
      throw InputError(where,
                       "cannot read " + quote(statement) +
                           R"(; a line is "set Entry = value", "subsection Name", "end" or "include file")");
  }

  void set(const std::string &assignment, const Origin &where) {
    const std::size_t equals = assignment.find('=');
    if (equals == std::string::npos)
      throw InputError(where, "\"=\" is missing in " + quote("set " + assignment));
    Block *block = levels_.back().block;
    if (block == nullptr)
      throw InputError({where.file, where.line, levels_.back().origin.entry},
                       "entries belong in a subsection with a name of your choice");
    const std::string name = block->entry_name(trimmed(assignment.substr(0, equals)), where);
    const File &file = files_.back();
    // The last value wins, as in deal.II. It is usual for a file to refine those that it has included, which
    // are the ones opened after it. Any other repetition may be an oversight.
    if (const Setting *earlier = block->find(name); earlier != nullptr && earlier->file_number <= file.number)
      warnings_.push_back(describe({where.file, where.line, block->path_of(name)},
                                   "this replaces the value that was set at " + earlier->origin.file + ":" +
                                       std::to_string(earlier->origin.line)));
    block->assign(
        {name, std::string(trimmed(assignment.substr(equals + 1))), where, file.directory, file.number});
  }

  void enter(const std::string &name, const Origin &where) {
    const Level &level = levels_.back();
    if (levels_.size() == 1) {
      const Section &section = section_named(name, where);
      Block *block = section.kind == SectionKind::named ? nullptr : &document_.open(section, "", where);
      levels_.push_back({&section, block, {where.file, where.line, std::string(section.name)}});
    } else if (level.block == nullptr) {
      Block &block = document_.open(*level.section, name, where);
      levels_.push_back({level.section, &block, {where.file, where.line, block.origin.entry}});
    } else {
      // A section's name was probably taken for the user's own if the level above lacks its "end".
      const bool swallowed = levels_.size() == 3 && find_section(level.block->name) != nullptr;
      const Origin &open = swallowed ? levels_[1].origin : level.origin;
      throw InputError(where, "subsection " + quote(name) + " cannot stand in " + level.origin.entry + "; " +
                                  open.entry + ", opened on line " + std::to_string(open.line) +
                                  ", is not closed by \"end\"");
    }
  }

  void leave(const Origin &where) {
    if (levels_.size() == files_.back().levels)
      throw InputError(where, "this \"end\" closes no subsection");
    levels_.pop_back();
  }

  void include(const std::string &path, const Origin &where) {
    const fs::path identity = identity_of(path);
    if (std::any_of(files_.begin(), files_.end(),
                    [&](const File &file) { return file.identity == identity; }))
      throw InputError(where, "include cycle: " + path + " is already being read");
    if (files_.size() > deepest_include || opened_ == most_files)
      throw InputError(where, "includes may nest " + std::to_string(deepest_include) + " deep and read " +
                                  std::to_string(most_files) + " files in all");
    parse(path, sources_.read_file(path, where));
  }

  const Sources &sources_;
  Document &document_;
  std::vector<std::string> &warnings_;
  std::vector<Level> levels_;
  std::vector<File> files_;
  std::size_t bytes_ = 0;
  int opened_ = 0;
};

} // namespace

Document parse_document(const std::string &file, std::string_view bytes, const Sources &sources,
                        std::vector<std::string> &warnings) {
  Document document(file);
  Parser(document, sources, warnings).parse(file, bytes);
  return document;
}

std::string apply_override(std::string_view assignment, Document &document) {
  const Origin where{"--set", 0, ""};
  const std::string text = replace_all(decode_text(assignment, where), "\n", " ");
  const std::size_t equals = text.find('=');
  if (equals == std::string::npos)
    throw InputError(where, quote(text) + " must have the form \"Section/Entry=value\"");
  const EntryPath path = parse_entry_path(text.substr(0, equals), where);
  Block &block = document.open(*path.section, path.block, where);
  block.assign({path.entry, std::string(trimmed(text.substr(equals + 1))), where, "", 0});
  return block.path_of(path.entry);
}

std::string resolve_path(std::string_view value, const std::string &directory) {
  return (fs::path(directory) / replace_all(unquote(value), "\\", "/")).string();
}

} // namespace isochor::parameters
