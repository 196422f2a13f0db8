#include "isochor/io/parameters/document.h"

#include "isochor/io/parameters/text.h"
#include "isochor/problem/expression.h"

namespace isochor::parameters {
namespace {

/// Bounds the named subsections of a section, and the constants.
constexpr std::size_t most_names = 1000;
constexpr std::size_t longest_name = 200;

/// The user's names match whatever their spaces and the case of A to Z.
template <typename Blocks>
auto *find_block(Blocks &blocks, const Section &section, std::string_view name) {
  const std::string key = key_of(name, " ");
  const auto found = std::find_if(blocks.begin(), blocks.end(), [&](const Block &block) {
    return block.section == &section && key_of(block.name, " ") == key;
  });
  return found == blocks.end() ? nullptr : &*found;
}

std::string explain_unknown(const Section &section, std::string_view spelling) {
  std::vector<std::string> homes;
  for (const Section *other : all_sections())
    if (find_entry(*other, spelling) != nullptr)
      homes.push_back(other->name.empty() ? "the top level" : std::string(other->name));
  if (!homes.empty())
    return "it belongs in " + join(homes, " or ");
  return suggest(spelling, texts_of(section.entries, &Entry::name));
}

} // namespace

const Setting *Block::find(std::string_view entry) const {
  for (const Setting &setting : settings)
    if (setting.name == entry)
      return &setting;
  return nullptr;
}

void Block::assign(Setting setting) {
  setting.origin.entry = path_of(setting.name);
  for (Setting &earlier : settings)
    if (earlier.name == setting.name) {
      earlier = std::move(setting);
      return;
    }
  if (settings.size() == most_names)
    throw InputError(setting.origin, "there may be at most " + std::to_string(most_names) + " constants");
  settings.push_back(std::move(setting));
}

std::string Block::entry_name(std::string_view spelling, const Origin &where) const {
  if (section->kind == SectionKind::constants) {
    const Origin constant{where.file, where.line, path_of(spelling)};
    check_constant_name(spelling, constant);
    if (name_key(spelling) == "free")
      throw InputError(constant, "this name already has a meaning in Displacement; choose another");
    return std::string(spelling);
  }
  if (const Entry *entry = find_entry(*section, spelling))
    return std::string(entry->name);
  throw InputError({where.file, where.line, origin.entry},
                   "unknown entry " + quote(spelling) + "; " + explain_unknown(*section, spelling));
}

std::string Block::path_of(std::string_view entry) const {
  return (origin.entry.empty() ? "" : origin.entry + "/") + std::string(entry);
}

Document::Document(const std::string &file) {
  for (const Section *section : all_sections())
    if (section->kind != SectionKind::named)
      blocks_.push_back({section, "", {file, 0, std::string(section->name)}, {}});
}

const Block *Document::find(const Section &section, std::string_view name) const {
  return find_block(blocks_, section, name);
}

Block *Document::find(const Section &section, std::string_view name) {
  return find_block(blocks_, section, name);
}

Block &Document::open(const Section &section, std::string_view name, const Origin &where) {
  if (Block *block = find(section, name)) {
    if (block->origin.line == 0 && where.line > 0)
      block->origin = {where.file, where.line, block->origin.entry};
    return *block;
  }
  Origin origin{where.file, where.line, std::string(section.name)};
  if (name.size() > longest_name)
    throw InputError(origin, "a name may have at most " + std::to_string(longest_name) + " bytes");
  if (!name.empty() && name.back() == '\\')
    throw InputError(origin, "a name cannot end in a backslash");
  if (blocks(section).size() == most_names)
    throw InputError(origin, "there may be at most " + std::to_string(most_names) + " subsections");
  origin.entry.append("/").append(name);
  return blocks_.emplace_back(Block{&section, std::string(name), origin, {}});
}

std::vector<const Block *> Document::blocks(const Section &section) const {
  std::vector<const Block *> found;
  for (const Block &block : blocks_)
    if (block.section == &section)
      found.push_back(&block);
  return found;
}

const Section &section_named(std::string_view spelling, const Origin &where) {
  if (const Section *section = find_section(spelling))
    return *section;
  std::vector<std::string> names;
  for (const Section *section : all_sections())
    if (!section->name.empty())
      names.emplace_back(section->name);
  throw InputError(where, "unknown section " + quote(spelling) + "; " + suggest(spelling, names));
}

EntryPath parse_entry_path(std::string_view path, const Origin &where) {
  const std::size_t first = path.find('/');
  const std::size_t last = path.rfind('/');
  const bool top = first == std::string_view::npos;
  const Section &section =
      top ? *all_sections().front() : section_named(trimmed(path.substr(0, first)), where);
  const std::string name(section.name);
  const std::string block(first == last ? "" : trimmed(path.substr(first + 1, last - first - 1)));
  if (block.empty() == (section.kind == SectionKind::named))
    throw InputError(where, quote(path) + " must have the form " + name +
                                (block.empty() ? "/NAME/Entry" : "/Entry"));
  const Block empty{&section, block, {"", 0, block.empty() ? name : name + "/" + block}, {}};
  return {&section, block, empty.entry_name(trimmed(top ? path : path.substr(last + 1)), where)};
}

} // namespace isochor::parameters
