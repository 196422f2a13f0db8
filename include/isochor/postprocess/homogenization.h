#pragma once

#include "isochor/postprocess/results.h"
#include "isochor/problem/case.h"

namespace isochor {

/// The problem under one unit strain.
struct UnitStrain {
  std::string name; ///< "xx", "yz", ...
  Problem problem;

  /// Whether it fixes the same components on the same faces as the one before, and so shares its set-up.
  bool has_previous_supports = false;
};

/// The load cases of a homogenization, in Voigt's order.
std::vector<UnitStrain> unit_strains(const Problem &problem, Homogenization boundary);

/// Fills in the effective stiffness from the mean stress of each load case, and the engineering constants
/// where the stiffness can be inverted.
void report_effective_stiffness(const std::vector<Tensor> &mean_stresses, RunResult &result);

/// The largest difference between an entry of the stiffness and its mirror image, over the largest entry.
double asymmetry_of(const std::vector<std::vector<double>> &stiffness);

} // namespace isochor
