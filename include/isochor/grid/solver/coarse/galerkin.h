#pragma once

#include "isochor/grid/discretization/stencil_matrix.h"
#include "isochor/grid/solver/coarse/tensor_transfer.h"

namespace isochor::grid {

/// The share of Pᵀ A P that the `rows` of A give, on their footprint. The product is taken one direction at a
/// time, and a coarse row is computed only if its fine rows and weights have not been met before, so uniform
/// material costs next to nothing.
StencilMatrix galerkin_share(const StencilMatrix &fine, const Box &rows, const TensorTransfer &transfer);

} // namespace isochor::grid
