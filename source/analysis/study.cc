#include "isochor/analysis/simulation.h"
#include "isochor/io/input.h"
#include "isochor/io/output/result_store.h"
#include "isochor/io/output/run_record.h"
#include "isochor/problem/image_facts.h"

namespace isochor {

namespace {

Input read_on_all_ranks(const CommandLine &command, const Communicator &comm) {
  Input input;
  comm.agree_on_failure([&] { input = read_input(command.input_file, command.overrides); });
  return input;
}

Log::Sink console(const Communicator &comm, std::ostream &out) {
  return [root = comm.is_root(), &out](const std::string &line) {
    if (root)
      out << line << '\n' << std::flush;
  };
}

/// "2 of 3: Mesh/Cells = 16".
std::string describe_run(const Input &input, std::size_t run) {
  return std::to_string(run + 1) + " of " + std::to_string(input.runs.size()) + ": " +
         describe(input.runs[run].varied);
}

/// What tells the user which run of a study a message is about.
std::string run_note(const Input &input, std::size_t run) {
  return input.runs.size() > 1 ? " (in run " + describe_run(input, run) + ")" : "";
}

/// `error` with the warnings about the run's image, which may be its cause. Values without their calibration,
/// for one, fit no material.
InputError with_image_warnings(const InputError &error, const Case &input, const std::string &note) {
  std::string message = error.what() + note;
  if (input.problem.image)
    for (const std::string &warning : input.problem.image->facts().warnings)
      message += ". Note that " + warning;
  for (const FurtherImage &further : input.problem.further_images)
    for (const std::string &warning : further.image->facts().warnings)
      message += ". Note that " + warning;
  return {{}, message};
}

void print_heading(const CommandLine &command, const Input &input, const Communicator &comm, const Log &log) {
  log.info("isochor " + program_version() + " " + on_ranks(comm) + ": " + command.input_file);
  for (const std::string &assignment : command.overrides)
    log.info("  with " + assignment);
  for (const std::string &warning : input.warnings)
    log.info("Warning: " + warning);
}

void print_run_heading(const Input &input, std::size_t run, const Log &log) {
  log.info("");
  if (input.runs.size() > 1)
    log.info("Run " + describe_run(input, run));
  if (const Problem &problem = input.runs[run].input.problem; problem.image)
    print_geometry(image_record(problem), log);
}

/// Whether `next` is a run that can take over the set-up of `run`.
bool share_set_up(const Input &input, std::size_t run, std::size_t next) {
  return next < input.runs.size() && input.runs[next].input.set_up_key == input.runs[run].input.set_up_key;
}

/// The last run leaves its body to the first solve.
void validate_runs(const Input &input, const Communicator &comm, Log &log, SharedSetUp &shared) {
  for (std::size_t run = 0; run < input.runs.size(); ++run) {
    shared.is_wanted = share_set_up(input, run, (run + 1) % input.runs.size());
    print_run_heading(input, run, log);
    try {
      validate(input.runs[run].input, comm, log, &shared);
    } catch (const InputError &error) {
      throw with_image_warnings(error, input.runs[run].input, run_note(input, run));
    }
  }
}

RunResult solve_run(const Input &input, std::size_t run, const Communicator &comm, Log &log,
                    ResultStore &store, SharedSetUp &shared) {
  shared.is_wanted = share_set_up(input, run, run + 1);
  const Case &run_input = input.runs[run].input;
  FieldWriter write;
  if (!run_input.output.fields.empty())
    write = [&](const FieldSource &fields, const std::string &load_case) {
      return store.stage_fields(fields, load_case);
    };
  RunResult result;
  try {
    result = simulate(run_input, comm, log, write, &shared);
  } catch (const InputError &error) {
    throw with_image_warnings(error, run_input, "");
  }
  const std::vector<std::string> later = log.take_warnings();
  result.warnings.insert(result.warnings.begin(), input.warnings.begin(), input.warnings.end());
  result.warnings.insert(result.warnings.end(), later.begin(), later.end());
  return result;
}

bool solve_runs(const Input &input, const Communicator &comm, Log &log, ResultStore &store,
                SharedSetUp &shared, const Log::Sink &complain) {
  bool converged = true;
  for (std::size_t run = 0; run < input.runs.size(); ++run) {
    print_run_heading(input, run, log);
    store.add(solve_run(input, run, comm, log, store, shared));
    const RunRecord &record = store.runs().back();
    print_results(record.result, log);
    if (record.image)
      print_shares(*record.image, log);
    if (!record.result.errors.empty())
      print_table(study_table({record}), log);
    if (!record.result.solver.converged) {
      converged = false;
      const std::string message = "Not converged: " + record.result.solver.failure + run_note(input, run);
      complain(message);
      store.log(message);
    }
    if (run > 0 && run + 1 == input.runs.size()) {
      log.info("");
      log.info("All runs:");
      print_table(study_table(store.runs()), log);
    }
    store.publish();
  }
  return converged;
}

bool solve_study(const CommandLine &command, const Input &input, const Communicator &comm, std::ostream &out,
                 std::ostream &errors) {
  SharedSetUp shared;
  if (input.runs.size() > 1) { // A single run makes these checks itself, before its solve.
    Log silent;
    validate_runs(input, comm, silent, shared);
  }

  const std::string directory = command.output_directory.value_or(input.runs.at(0).input.output.directory);
  ResultStore store(directory, command.input_file, input, comm);
  const Log::Sink print = console(comm, out);
  Log log([&](const std::string &line) {
    print(line);
    store.log(line);
  });
  try {
    print_heading(command, input, comm, log);
    const bool converged = solve_runs(input, comm, log, store, shared, console(comm, errors));
    store.remove_live_log();
    print("\nThe results are in " + directory);
    return converged;
  } catch (const std::exception &error) {
    store.log(std::string("Error: ") + error.what());
    if (store.runs().empty() && dynamic_cast<const InputError *>(&error) != nullptr)
      store.remove_live_log(); // Bad input leaves no trace.
    throw;
  }
}

} // namespace

bool run_study(const CommandLine &command, const Communicator &comm, std::ostream &out,
               std::ostream &errors) {
  return solve_study(command, read_on_all_ranks(command, comm), comm, out, errors);
}

bool run_batch(const CommandLine &batch, const Communicator &comm, std::ostream &out, std::ostream &errors) {
  std::vector<CommandLine> commands;
  comm.agree_on_failure([&] { commands = read_batch(batch); });
  std::set<std::filesystem::path> directories;
  bool converged = true;
  for (const CommandLine &command : commands) {
    const Input input = read_on_all_ranks(command, comm);
    const std::string &directory = input.runs.at(0).input.output.directory;
    if (!directories.insert((std::filesystem::absolute(directory) / "").lexically_normal()).second)
      throw InputError({command.input_file, 0, "Output/Directory"},
                       "an earlier file of the batch has its results in " + directory +
                           "; give each a directory of its own");
    converged &= solve_study(command, input, comm, out, errors);
  }
  return converged;
}

void validate_study(const CommandLine &command, const Communicator &comm, std::ostream &out) {
  const Input input = read_on_all_ranks(command, comm);
  Log log(console(comm, out));
  print_heading(command, input, comm, log);
  SharedSetUp shared;
  validate_runs(input, comm, log, shared);
  log.info("");
  log.info("The input is valid.");
}

} // namespace isochor
