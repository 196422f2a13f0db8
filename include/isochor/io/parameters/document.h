#pragma once

#include "isochor/base/error.h"
#include "isochor/io/parameters/declaration.h"

#include <deque>
#include <string>
#include <string_view>
#include <vector>

namespace isochor::parameters {

/// This is the text that an entry was set to.
struct Setting {
  std::string name;  ///< as declared
  std::string value; ///< empty asks for the default
  Origin origin;
  std::string directory; ///< where a relative path starts; empty for the working directory
  int file_number = 0;   ///< counts files in the order in which they were opened
};

/// A Block holds the settings of a section, or of one of its named subsections.
struct Block {
  const Section *section = nullptr;
  std::string name; ///< the name that the user gave it, in a named section
  Origin origin;    ///< where it was first opened; `entry` is its path
  std::vector<Setting> settings;

  /// Returns the setting with this declared name, or null.
  const Setting *find(std::string_view entry) const;

  /// Adds `setting`, or lets it take the place of the one with its name.
  void assign(Setting setting);

  /// Returns the declared name that `spelling` means. Throws InputError, with a suggestion, if there is none.
  std::string entry_name(std::string_view spelling, const Origin &where) const;

  /// Returns the path of an entry, such as "Materials/rubber/Density".
  std::string path_of(std::string_view entry) const;
};

/// This is a path such as "Materials/rubber/Density", taken apart.
struct EntryPath {
  const Section *section = nullptr;
  std::string block; ///< the user's name, in a named section
  std::string entry; ///< as declared
};

/// A Document holds the settings of a parameter file, with known names but with values not yet checked.
class Document {
public:
  /// `file` is named in messages about entries that were not set.
  explicit Document(const std::string &file);

  /// Returns the block of `section`, or that of its subsection `name`, or null if there is none yet.
  const Block *find(const Section &section, std::string_view name = {}) const;
  Block *find(const Section &section, std::string_view name = {});

  /// Returns the block as `find` does, but adds a missing one, and remembers `where` it was first opened.
  Block &open(const Section &section, std::string_view name, const Origin &where);

  /// Returns all blocks of `section`, in the order in which they were first opened.
  std::vector<const Block *> blocks(const Section &section) const;

private:
  std::deque<Block> blocks_;
};

/// Returns the section that `spelling` means. Throws InputError, with a suggestion, if there is none.
const Section &section_named(std::string_view spelling, const Origin &where);

/// Throws InputError unless `path` leads to a declared entry or to a constant.
EntryPath parse_entry_path(std::string_view path, const Origin &where);

/// Returns `document` as a parameter file with every entry, but without its studies.
std::string print_document(const Document &document);

} // namespace isochor::parameters
