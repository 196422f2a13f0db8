#pragma once

#include "isochor/problem/case.h"

#include <string>
#include <utility>
#include <vector>

namespace isochor {

/// The entries that a study sets for one run, with their values.
using VariedEntries = std::vector<std::pair<std::string, std::string>>;

/// Such as "Mesh/Cells = 8; Benchmark/Lame ratio = 100".
std::string describe(const VariedEntries &varied, const std::string &separator = "; ");

/// One run of a study. A file without a study has a single one.
struct StudyRun {
  VariedEntries varied;
  Case input;
  std::string resolved; ///< a parameter file, with every entry, that repeats this run from any directory
};

/// A parameter file, read and checked.
struct Input {
  std::string original; ///< the file's bytes
  std::vector<StudyRun> runs;
  std::vector<std::string> warnings;
};

/// Reads `file`, then applies `overrides` of the form "Section/Entry=value". Throws InputError. It does not
/// communicate.
Input read_input(const std::string &file, const std::vector<std::string> &overrides = {});

/// A commented parameter file with all entries.
std::string parameter_template();

/// The parameter reference, in Markdown.
std::string parameter_reference();

} // namespace isochor
