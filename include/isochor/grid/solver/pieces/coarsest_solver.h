#pragma once

#include "isochor/grid/solver/algebraic.h"
#include "isochor/grid/solver/pieces/piece_matrix.h"

namespace isochor::grid {

/// Solves exactly with the matrix of the coarsest pieces, after it has added the fraction `inertia` of their
/// inertia. Vectors have six values for each owned piece. Collective.
///
/// The cycle calls it many times, and a small sparse solve costs more in messages than in arithmetic. So each
/// rank keeps its rows of the dense inverse, unless there are many pieces, as there are on many ranks.
VectorSolver make_coarsest_solver(const Communicator &comm, const PieceMatrix &matrix, double inertia);

} // namespace isochor::grid
