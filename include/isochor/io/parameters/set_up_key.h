#pragma once

#include "isochor/io/parameters/document.h"
#include "isochor/problem/case.h"

namespace isochor::parameters {

/// A text that two runs have in common only if they differ in nothing but their loads, so that the second can
/// take over the mesh, the operator and the preconditioner. It is empty for a run that changes those as it
/// goes.
std::string set_up_key(const Document &resolved, const Case &input);

} // namespace isochor::parameters
