#include "isochor/analysis/simulation.h"
#include "isochor/base/error.h"
#include "isochor/base/mpi_session.h"
#include "isochor/io/command_line.h"
#include "isochor/io/input.h"

#include <csignal>
#include <iostream>

namespace {

using namespace isochor;

enum ExitStatus : int { success = 0, failure = 1, bad_input = 2, not_converged = 3 };

ExitStatus print(const std::string &text, const Communicator &comm) {
  comm.agree_on_failure([&] {
    if (comm.is_root() && !(std::cout << text << std::flush))
      throw std::runtime_error("cannot write to standard output");
  });
  return success;
}

ExitStatus execute(const CommandLine &command, const Communicator &comm) {
  switch (command.action) {
  case Action::help:
    return print(usage(), comm);
  case Action::version:
    return print("isochor " + program_version() + "\n", comm);
  case Action::parameter_template:
    return print(parameter_template(), comm);
  case Action::parameter_reference:
    return print(parameter_reference(), comm);
  case Action::validate:
    validate_study(command, comm, std::cout);
    return success;
  case Action::solve_batch:
    return run_batch(command, comm, std::cout, std::cerr) ? success : not_converged;
  case Action::solve:
    break;
  }
  return run_study(command, comm, std::cout, std::cerr) ? success : not_converged;
}

/// Reports an error that all ranks have, and returns `status`.
ExitStatus fail_together(const char *message, ExitStatus status, const Communicator &comm) {
  if (comm.is_root())
    std::cerr << "Error: " << message << '\n';
  comm.barrier();
  return status;
}

/// Reports an error that the other ranks may know nothing of, and aborts them.
ExitStatus fail_alone(const char *message, const Communicator &comm) {
  std::cerr << "Error: " << message << '\n';
  if (comm.size() > 1)
    MPI_Abort(comm.handle(), failure);
  return failure;
}

} // namespace

int main(int argc, char **argv) {
  // A file size limit becomes a failed write. Open MPI 5 already meets it when it starts.
  (void)std::signal(SIGXFSZ, SIG_IGN);
  const MpiSession session;
  const Communicator comm(MPI_COMM_WORLD);
  // A closed pipe must not cost the results.
  (void)std::signal(SIGPIPE, SIG_IGN);
  try {
    return execute(parse_command_line({argv + 1, argv + argc}), comm);
  } catch (const InputError &error) {
    return fail_together(error.what(), bad_input, comm);
  } catch (const CollectiveError &error) {
    return fail_together(error.what(), failure, comm);
  } catch (const std::bad_alloc &) {
    return fail_alone("out of memory", comm);
  } catch (const std::exception &error) {
    return fail_alone(error.what(), comm);
  } catch (...) {
    return fail_alone("a library raised an exception of unknown type", comm);
  }
}
