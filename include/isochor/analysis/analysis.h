#pragma once

#include "isochor/analysis/run.h"

namespace isochor {

/// An Analysis answers one kind of question about a body. It works through a Run, and knows no engine. Both
/// members build the body, and are collective.
class Analysis {
public:
  virtual ~Analysis() = default;

  /// Makes the checks that need no solve.
  virtual void check(Run &run) const = 0;

  /// Solves all load cases, and fills in the result of the run.
  virtual void solve(Run &run) const = 0;
};

// Each of these returns null unless the case asks for its analysis.

/// Returns the analysis that finds the effective properties, from each unit strain and each load within the
/// material.
std::unique_ptr<Analysis> make_homogenization(const Case &input);

/// Returns the analysis that solves for the one mean strain of the case, after it has found the free
/// components.
std::unique_ptr<Analysis> make_imposed_strain(const Case &input);

/// Returns the analysis that solves for the loads of the case, with total loads and rigid plates.
std::unique_ptr<Analysis> make_static_analysis(const Case &input);

/// Returns an analysis that finds the natural modes after `statics` has solved for the loads, with the same
/// set-up.
std::unique_ptr<Analysis> with_vibration(std::unique_ptr<Analysis> statics);

/// Returns an analysis that repeats `each_step` on ever finer meshes, until the estimated error is below
/// Mesh/Accuracy or the cells reach their limit. Only the last mesh writes fields.
std::unique_ptr<Analysis> with_refinement(std::unique_ptr<Analysis> each_step);

/// Returns whether the `peaks` of a material, one for each mesh, keep growing as the cells there get smaller.
/// Near a finite peak the gains would shrink by about four times with each level.
bool is_singular(const std::vector<Peak> &peaks);

} // namespace isochor
