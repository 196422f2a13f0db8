#pragma once

#include "isochor/base/communicator.h"
#include "isochor/base/log.h"
#include "isochor/io/output/field_files.h"
#include "isochor/postprocess/results.h"
#include "isochor/problem/case.h"

namespace isochor {

/// Stores the fields of a solve and returns the file's name. `load_case` is empty except in a
/// homogenization. It is called on all ranks.
using FieldWriter = std::function<std::string(const FieldSource &fields, const std::string &load_case)>;

/// Solves one case. Collective; an InputError or CollectiveError reaches every rank. A solve that does not
/// converge is no error: the result says so.
RunResult simulate(const Case &input, const Communicator &comm, Log &log, const FieldWriter &write = {});

/// Makes the checks of simulate() that need no solve, and logs the size and the memory estimate. Collective.
void validate(const Case &input, const Communicator &comm, Log &log);

} // namespace isochor
