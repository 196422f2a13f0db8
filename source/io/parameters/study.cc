#include "isochor/io/parameters/study.h"

#include "isochor/io/parameters/sections.h"
#include "isochor/io/parameters/text.h"

namespace isochor::parameters {
namespace {

constexpr std::size_t most_runs = 1000;

constexpr Entry varied_entry{
    "Entry",
    "",
    {Form::text},
    "The path of the entry to vary, such as `Mesh/Cells` or `Constants/t`. Required."};
constexpr Entry varied_values{
    "Values", "", {Form::text}, "Its values, separated by vertical bars, as in `16 | 32 | 64`. Required."};

const Setting &required(const Block &block, const Entry &entry) {
  const Setting *setting = block.find(entry.name);
  if (setting == nullptr || setting->value.empty())
    throw InputError(block.origin, "a study needs both Entry and Values");
  return *setting;
}

/// Splits at "|", but not at the operator "||". That hides behind a control character, which no setting has.
std::vector<std::string> split_values(const Setting &setting) {
  std::vector<std::string> values = split(replace_all(setting.value, "||", "\1"), '|');
  for (std::string &value : values) {
    if (value.empty())
      throw InputError(setting.origin, "a value is missing beside a \"|\"");
    value = replace_all(value, "\1", "||");
  }
  return values;
}

/// The full path of `target`. A study adds no subsection or constant, since a typo would then vary nothing.
std::string existing_path(const Document &document, const EntryPath &target, const Origin &where) {
  if (target.section == &study_section() ||
      (target.section == &output_section() && target.entry == "Directory"))
    throw InputError(where, "a study cannot vary this entry");
  const Block *block = document.find(*target.section, target.block);
  if (block == nullptr) {
    const std::vector<std::string> names = texts_of(document.blocks(*target.section), &Block::name);
    throw InputError(where, std::string(target.section->name) + " has no subsection " + quote(target.block) +
                                "; " + suggest(target.block, names));
  }
  if (target.section == &constants_section() && block->find(target.entry) == nullptr)
    throw InputError(where, "there is no constant " + quote(target.entry) +
                                "; set it in the section Constants first");
  return block->path_of(target.entry);
}

} // namespace

const Section &study_section() {
  static const Section section{"Study",
                               SectionKind::named,
                               "One subsection for each entry to vary. Several give all combinations, the "
                               "last varying fastest. Setting a varied entry on the command line pins it.",
                               {&varied_entry, &varied_values}};
  return section;
}

Study::Study(const Document &document, const std::set<std::string> &pinned) {
  std::set<std::string> varied;
  for (const Block *block : document.blocks(study_section())) {
    const Setting &entry = required(*block, varied_entry);
    const Setting &values = required(*block, varied_values);
    Axis axis{parse_entry_path(unquote(entry.value), entry.origin), values, split_values(values)};
    const std::string path = existing_path(document, axis.target, entry.origin);
    if (!varied.insert(path).second)
      throw InputError(entry.origin, "an earlier study already varies " + path);
    if (pinned.count(path) != 0)
      continue;
    size_ *= axis.values.size();
    if (size_ > most_runs)
      throw InputError(values.origin, "a study may have at most " + std::to_string(most_runs) + " runs");
    axes_.push_back(std::move(axis));
  }
}

VariedEntries Study::apply(std::size_t run, Document &document) const {
  VariedEntries varied;
  std::size_t stride = size_;
  for (const Axis &axis : axes_) {
    stride /= axis.values.size();
    Setting setting = axis.source;
    setting.name = axis.target.entry;
    setting.value = axis.values[run / stride % axis.values.size()];
    Block &block = *document.find(*axis.target.section, axis.target.block);
    varied.emplace_back(block.path_of(setting.name), setting.value);
    block.assign(std::move(setting));
  }
  return varied;
}

} // namespace isochor::parameters

std::string isochor::describe(const VariedEntries &varied, const std::string &separator) {
  return join(texts_of(varied, [](const auto &entry) { return entry.first + " = " + entry.second; }),
              separator);
}
