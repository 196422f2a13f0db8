#pragma once

#include "isochor/base/communicator.h"
#include "isochor/grid/discretization/region_table.h"
#include "isochor/problem/case.h"

namespace isochor::grid {

/// Estimates the memory of a run from its cell counts and a sample of its materials, in bytes over all ranks,
/// and throws InputError if that does not fit or the unknowns overflow an index type. It allocates nothing.
/// Collective.
double check_size(const Case &input, const Communicator &comm);

/// The same with what the materials and the grading add, once the distinct regions and the method are known.
double check_size(const Case &input, const RegionTable &regions, PreconditionerKind method);

/// The same for a deal.II triangulation and numbering of all cells.
void check_deal_ii_size(const Problem &problem, const Communicator &comm);

} // namespace isochor::grid
