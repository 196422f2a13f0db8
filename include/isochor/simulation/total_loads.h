#pragma once

#include "isochor/simulation/run.h"

namespace isochor {

/// The problem of the run, with tractions in place of the Force and Moment on faces that are not rigid. The
/// body must have been built. Collective.
Problem with_totals_spread(const Run &run);

} // namespace isochor
