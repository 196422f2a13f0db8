#pragma once

// Each face has one boundary condition, the last that selects it. So a condition that adds its loads is
// followed by an overlap for each earlier one whose faces it may share. An overlap has the support of its
// first term and the loads of all, and the discretizations treat it like any other condition.

#include "isochor/problem/problem.h"

namespace isochor {

/// Returns whether two conditions name a common face, whatever their Regions leave of it.
bool name_common_face(const BoundaryCondition &a, const BoundaryCondition &b, const Problem &problem);

/// Appends the overlaps of the last condition. Throws InputError if they become too many.
void append_overlaps(Problem &problem);

/// Gives each overlap the sum of the tractions and pressures of its terms.
void sum_overlapping_loads(Problem &problem);

/// Returns the terms of an overlap, or else the condition itself.
std::vector<int> terms_of(const Problem &problem, int condition);

} // namespace isochor
