#include "isochor/io/parameters/document.h"

#include "isochor/io/input.h"
#include "isochor/io/parameters/sections.h"
#include "isochor/io/parameters/text.h"

namespace isochor::parameters {
namespace {

constexpr std::size_t comment_width = 92;

/// Returns `text` in a form that starts no comment.
std::string escaped(std::string_view text) {
  return replace_all(text, "#", "\\#");
}

std::string prefixed(std::string_view lines, const std::string &prefix) {
  std::string text;
  bool starts_line = true;
  for (const char c : lines) {
    if (starts_line && c != '\n')
      text += prefix;
    text += c;
    starts_line = c == '\n';
  }
  return text;
}

std::string subsection(std::string_view name, const std::string &body) {
  return name.empty() ? body : "subsection " + escaped(name) + "\n" + prefixed(body, "  ") + "end\n";
}

std::string set_line(std::string_view name, std::string_view value) {
  return std::string(trimmed("set " + std::string(name) + " = " + escaped(value))) + "\n";
}

std::string comment(std::string_view help) {
  std::string text;
  std::string line = "#";
  for (const std::string &word : split(help, ' ')) {
    if (line.size() + word.size() >= comment_width) {
      text.append(line).append("\n");
      line = "#";
    }
    line.append(" ").append(word);
  }
  return text + line + "\n";
}

std::string print_block(const Block &block) {
  std::string body;
  if (block.section->kind == SectionKind::constants)
    for (const Setting &setting : block.settings)
      body += set_line(setting.name, setting.value);
  for (const Entry *entry : block.section->entries) {
    const Setting *setting = block.find(entry->name);
    body += set_line(entry->name, setting != nullptr ? setting->value : "");
  }
  return subsection(block.name, body);
}

std::string section_template(const Section &section) {
  std::vector<std::string> entries;
  for (const Entry *entry : section.entries)
    entries.push_back(comment(std::string(entry->help) + " Takes " + explain(entry->pattern) + ".") +
                      (entry->example.empty() ? "# " + set_line(entry->name, entry->default_value)
                                              : set_line(entry->name, entry->example)));
  std::string body = join(entries, "\n");
  if (section.kind == SectionKind::named)
    body = section.example.empty() ? "# subsection NAME\n" + prefixed(body, "  ") + "# end\n"
                                   : subsection(section.example, body);
  return (section.name.empty() ? "" : comment(section.help)) + subsection(section.name, body);
}

std::string section_reference(const Section &section) {
  std::string text = "## " + std::string(section.name.empty() ? "Top level" : section.name) +
                     (section.kind == SectionKind::named ? "/NAME" : "") + "\n\n" +
                     std::string(section.help) + "\n";
  if (section.entries.empty() || &section == &further_image_section())
    return text;
  text += "\n| Entry | Default | Takes | Meaning |\n|---|---|---|---|\n";
  for (const Entry *entry : section.entries) {
    const std::string default_value =
        entry->default_value.empty() ? "" : "`" + std::string(entry->default_value) + "`";
    text += "| " +
            join({"`" + std::string(entry->name) + "`", default_value, explain(entry->pattern),
                  replace_all(entry->help, "|", "\\|")},
                 " | ") +
            " |\n";
  }
  return text;
}

} // namespace

std::string print_document(const Document &document) {
  std::string text = comment("The parameters of one run. An entry without a value is unused or has the "
                             "default that the reference describes.");
  for (const Section *section : all_sections()) {
    std::string body;
    for (const Block *block : document.blocks(*section))
      body += print_block(*block);
    if (section != &study_section() && !body.empty())
      text.append("\n").append(subsection(section->name, body));
  }
  return text;
}

} // namespace isochor::parameters

namespace isochor {

std::string parameter_template() {
  std::string text =
      parameters::comment("All parameters of isochor. As it stands, this file describes a rubber block under "
                          "its own weight. Entries that are commented out show their defaults. One value "
                          "stands for all directions. Units are any consistent set.");
  for (const parameters::Section *section : parameters::all_sections())
    text.append("\n").append(parameters::section_template(*section));
  return text;
}

std::string parameter_reference() {
  std::string text = "# Parameter reference\n\n"
                     "<!-- Generated from the declarations in source/io/parameters/. Do not edit. -->\n\n"
                     "[Parameter files](input.md) describes the syntax. Every number may be an expression in "
                     "your constants.\n"
                     "One value stands for all directions or components. `NAME` is a word of your own.\n";
  for (const parameters::Section *section : parameters::all_sections())
    text.append("\n").append(parameters::section_reference(*section));
  return text;
}

} // namespace isochor
