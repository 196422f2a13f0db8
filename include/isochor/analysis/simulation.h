#pragma once

#include "isochor/base/communicator.h"
#include "isochor/base/log.h"
#include "isochor/io/command_line.h"
#include "isochor/io/output/field_files.h"
#include "isochor/postprocess/results.h"
#include "isochor/problem/case.h"

#include <ostream>

namespace isochor {

/// A FieldWriter stores the fields of a solve and returns the name of the VTU file, or nothing. `load_case`
/// is empty except in a homogenization. It is called on all ranks.
using FieldWriter = std::function<std::string(const FieldSource &fields, const std::string &load_case)>;

class Discretization;

/// This is what one run of a study leaves to the next. If the next differs only in its loads, it takes over
/// the mesh, the operator and the preconditioner. The cases must outlive it.
struct SharedSetUp {
  std::string key; ///< see Case::set_up_key
  std::shared_ptr<Discretization> discretization;
  bool is_wanted = false; ///< whether the next run has the key of the present one
};

/// Solves one case. Collective; an InputError or CollectiveError reaches every rank. A solve that does not
/// converge is no error: the result says so.
RunResult simulate(const Case &input, const Communicator &comm, Log &log, const FieldWriter &write = {},
                   SharedSetUp *shared = nullptr);

/// Makes the checks of simulate() that need no solve, and logs the size and the memory estimate. Collective.
void validate(const Case &input, const Communicator &comm, Log &log, SharedSetUp *shared = nullptr);

/// Reads the input, solves each of its runs and saves the results after each. The root prints the log to
/// `out`, and to `errors` why a run did not converge. Returns whether all converged. Collective; an
/// InputError or CollectiveError reaches every rank.
bool run_study(const CommandLine &command, const Communicator &comm, std::ostream &out, std::ostream &errors);

/// Does what run_study() does for each parameter file of a batch in turn. An error ends the batch, and the
/// earlier files keep their results.
bool run_batch(const CommandLine &batch, const Communicator &comm, std::ostream &out, std::ostream &errors);

/// Reads the input and checks each of its runs, without solving or writing a file. Collective, like
/// run_study().
void validate_study(const CommandLine &command, const Communicator &comm, std::ostream &out);

} // namespace isochor
