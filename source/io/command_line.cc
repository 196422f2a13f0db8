#include "isochor/io/command_line.h"

#include "isochor/base/error.h"
#include "isochor/io/text.h"

#include <filesystem>
#include <fstream>
#include <map>

namespace isochor {

namespace {

[[noreturn]] void refuse_arguments(const std::string &cause) {
  throw InputError({}, cause + "; see isochor --help");
}

/// The action of an option that only prints a text.
std::optional<Action> printing_action(const std::string &option) {
  static const std::map<std::string, Action> actions{{"--help", Action::help},
                                                     {"-h", Action::help},
                                                     {"--version", Action::version},
                                                     {"--template", Action::parameter_template},
                                                     {"--reference", Action::parameter_reference}};
  const auto found = actions.find(option);
  return found == actions.end() ? std::nullopt : std::optional(found->second);
}

/// The value of the option at `position`, after its "=" or in the next argument, to which it then advances.
std::string take_value(const std::vector<std::string> &arguments, std::size_t &position) {
  const std::string &option = arguments[position];
  const std::size_t equals = option.find('=');
  std::string value;
  if (equals != std::string::npos)
    value = option.substr(equals + 1);
  else if (position + 1 < arguments.size() && !starts_with(arguments[position + 1], "--"))
    value = arguments[++position];
  if (value.empty())
    refuse_arguments(option.substr(0, equals) + " needs a value");
  return value;
}

void read_option(const std::vector<std::string> &arguments, std::size_t &position, CommandLine &command) {
  const std::string &option = arguments[position];
  const std::string name = option.substr(0, option.find('='));
  if (option == "--validate" || option == "--batch") {
    const Action action = option == "--batch" ? Action::solve_batch : Action::validate;
    if (command.action != Action::solve && command.action != action)
      refuse_arguments("--validate takes one parameter file, and no --batch");
    command.action = action;
  } else if (name == "--output") {
    if (command.output_directory)
      refuse_arguments("--output is given twice");
    command.output_directory = take_value(arguments, position);
  } else if (name == "--set") {
    command.overrides.push_back(take_value(arguments, position));
    if (!contains(command.overrides.back(), '='))
      refuse_arguments("--set needs \"Section/Entry=value\", in quotes if it has spaces, not \"" +
                       command.overrides.back() + "\"");
  } else {
    refuse_arguments("unknown option " + option);
  }
}

} // namespace

CommandLine parse_command_line(const std::vector<std::string> &arguments) {
  CommandLine command;
  std::vector<std::string> files;
  bool options_ended = false;
  for (std::size_t position = 0; position < arguments.size(); ++position) {
    const std::string &argument = arguments[position];
    if (options_ended || !starts_with(argument, "-"))
      files.push_back(argument);
    else if (argument == "--")
      options_ended = true;
    else if (const std::optional<Action> action = printing_action(argument))
      return {*action, {}, {}, {}};
    else
      read_option(arguments, position, command);
  }
  if (files.size() > 1)
    refuse_arguments("one parameter file is expected, but both \"" + files[0] + "\" and \"" + files[1] +
                     "\" are given");
  if (files.empty() || files[0].empty())
    refuse_arguments("no parameter file is given");
  if (command.action == Action::solve_batch && command.output_directory)
    refuse_arguments("each file of a --batch writes to its own Output/Directory, so there is no --output");
  command.input_file = files[0];
  return command;
}

std::vector<CommandLine> read_batch(const CommandLine &batch) {
  const std::filesystem::path list = batch.input_file;
  std::ifstream lines(list);
  // Every rank reads the file, so a pipe would not do.
  if (!lines || !std::filesystem::is_regular_file(list))
    throw InputError({}, "cannot read the list of parameter files " + batch.input_file);
  std::vector<CommandLine> commands;
  Origin origin{batch.input_file, 1, ""};
  for (std::string line; std::getline(lines, line); ++origin.line) {
    line.erase(line.find_last_not_of(" \t\r") + 1);
    if (line.empty())
      continue;
    const std::filesystem::path file = list.parent_path() / line;
    if (std::error_code error; !std::filesystem::is_regular_file(file, error))
      throw InputError(origin, "there is no parameter file " + file.string());
    commands.push_back({Action::solve, file.string(), {}, batch.overrides});
  }
  if (commands.empty())
    throw InputError({batch.input_file, 0, ""}, "the list names no parameter file");
  return commands;
}

std::string usage() {
  return R"(Usage: [mpirun -np N] isochor CASE.prm [--output DIR] [--set "Section/Entry=value"]...

Solves the problem of linear elasticity, or the study, that CASE.prm describes.

Options:
  --output DIR     write the results to DIR, in place of Output/Directory
  --set "S/E=V"    give entry E of section S the value V; may be repeated
  --batch          take a list of parameter files, one on each line, in place of CASE.prm
  --validate       check the input and estimate the memory; solve and write nothing
  --template       print a commented parameter file with all entries
  --reference      print the parameter reference, in Markdown
  --version        print the version
  -h, --help       print this text

Exit status: 0 solved, 2 bad input, 3 not converged, 1 anything else.
The manual begins at doc/README.md, in the checkout or under share/doc/isochor.
)";
}

std::string program_version() {
  return ISOCHOR_VERSION;
}

} // namespace isochor
