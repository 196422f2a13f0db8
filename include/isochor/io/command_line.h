#pragma once

#include <optional>
#include <string>
#include <vector>

namespace isochor {

/// What the program is asked to do.
enum class Action { solve, solve_batch, validate, help, version, parameter_template, parameter_reference };

struct CommandLine {
  Action action = Action::solve;
  std::string input_file;                      ///< of a batch, the list of its parameter files
  std::optional<std::string> output_directory; ///< in place of the one in the file
  std::vector<std::string> overrides;          ///< "Section/Entry=value"
};

/// Parses the arguments after the program's name. Throws InputError.
CommandLine parse_command_line(const std::vector<std::string> &arguments);

/// The commands of a batch, one for each line of its list. Throws InputError.
std::vector<CommandLine> read_batch(const CommandLine &batch);

/// The text of --help.
std::string usage();

/// Such as "1.2.0".
std::string program_version();

} // namespace isochor
