#pragma once

#include "isochor/solver/direct_solver.h"

#include <functional>
#include <vector>

// These keep deal.II's headers out of the code that uses the solvers.
namespace dealii::TrilinosWrappers {
class SparseMatrix;
namespace MPI {
class Vector;
}
} // namespace dealii::TrilinosWrappers

namespace isochor {

/// Sets `x` to the solution, exact or not, for the right-hand side `b`. The matrix must outlive it.
using TrilinosSolver = std::function<void(dealii::TrilinosWrappers::MPI::Vector &x,
                                          const dealii::TrilinosWrappers::MPI::Vector &b)>;

/// Raises a diagonal above the rounding of the entries before it is factored, in case coarse functions that
/// void cuts leave the matrix singular.
inline constexpr double diagonal_shift = 1e-15;

/// A matrix that is known to be singular has its diagonal raised by this fraction, so that the rounding of a
/// residual moves a loose fragment, or a whole periodic cell, by less than the default tolerance.
inline constexpr double singular_shift = 1e-9;

/// Factors `matrix` with Amesos: by KLU if it is tiny, and else by MUMPS where Trilinos has that. Collective;
/// a failure is a CollectiveError.
TrilinosSolver factorize(const dealii::TrilinosWrappers::SparseMatrix &matrix);

/// Where an unknown lies, from the middle of the body and in units of its size, and which component it is.
struct UnknownPlace {
  Point position{};
  int component = 0;
};

/// The translations and rotations of these unknowns, one after the other.
std::vector<std::vector<double>> rigid_body_modes(int dim, const std::vector<UnknownPlace> &unknowns);

/// The damping of the Jacobi step that smooths ML's prolongation. This is ML's own default, and with zero the
/// aggregates stay plain.
inline constexpr double usual_damping = 1.333;

enum class AmgSmoother { chebyshev, gauss_seidel };

/// A V-cycle of Trilinos ML's smoothed aggregation, with the rigid-body modes of the owned `unknowns` as its
/// near null space. Collective.
TrilinosSolver smoothed_aggregation(const dealii::TrilinosWrappers::SparseMatrix &matrix, int dim,
                                    const std::vector<UnknownPlace> &unknowns, double damping = usual_damping,
                                    AmgSmoother smoother = AmgSmoother::chebyshev);

/// Returns the same cycle for a matrix that is given by its entries. The `unknowns` of each rank follow those
/// of the rank before, and the cycle overwrites their right-hand side with the solution. Collective.
std::function<void(double *values)> smoothed_aggregation(const Communicator &comm,
                                                         const SymmetricEntries &entries, int dim,
                                                         const std::vector<UnknownPlace> &unknowns);

/// The memory of a sparse direct solve of `n` unknowns with `row_length` entries in a row. The constants are
/// fits to measured peaks on squares and cubes.
double factorization_bytes(int dim, double n, double row_length);

} // namespace isochor
