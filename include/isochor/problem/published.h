#pragma once

#include "isochor/problem/case.h"

#include <map>

namespace isochor {

/// These are the figures that Fu and Zhong's tables have for a run. Either may be missing.
struct PublishedFigures {
  std::map<std::string, double> errors; ///< by the names of RunResult::errors
  std::optional<int> iterations;

  bool empty() const { return errors.empty() && !iterations; }
};

/// Returns the errors if the paper has this problem on this grid, and the iterations if it also has this
/// solver.
PublishedFigures published_figures(const Case &input);

} // namespace isochor
