#pragma once

#include "isochor/grid/discretization/region_table.h"
#include "isochor/grid/discretization/stencil_matrix.h"

namespace isochor::grid {

/// Which terms of the split form S + κ d dᵀ are assembled.
enum class Terms { all, shear };

/// The rows of the region `record` for its subcell `own`, as one block for each subcell.
std::array<Tensor, 8> subcell_stiffness(int dim, const double *record, int own, Terms terms);

/// Assembles the rows of A_h for this rank's cells and all but the last of its ghost layers.
///
/// The sum of both terms loses log10(λ/μ) digits of S, which is enough for a preconditioner but not for the
/// operator.
StencilMatrix assemble_cell_stencils(const RegionTable &regions, Terms terms = Terms::all);

} // namespace isochor::grid
