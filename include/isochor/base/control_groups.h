#pragma once

#include <string>

namespace isochor {

/// The memory in bytes that the control groups of this process, and those above them, still allow. It is
/// infinite if none has a limit. The kernel's files are sought under `root`, so that a test can supply them.
double control_group_room(const std::string &root = "");

} // namespace isochor
