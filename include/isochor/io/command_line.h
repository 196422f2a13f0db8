#pragma once

#include <optional>
#include <string>
#include <vector>

namespace isochor {

/// What the program is asked to do.
enum class Action { solve, validate, help, version, parameter_template, parameter_reference };

struct CommandLine {
  Action action = Action::solve;
  std::string input_file;
  std::optional<std::string> output_directory; ///< in place of the one in the file
  std::vector<std::string> overrides;          ///< "Section/Entry=value"
};

/// Parses the arguments after the program's name. Throws InputError.
CommandLine parse_command_line(const std::vector<std::string> &arguments);

/// The text of --help.
std::string usage();

/// Such as "1.0.0".
std::string program_version();

} // namespace isochor
