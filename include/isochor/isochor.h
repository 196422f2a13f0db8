#pragma once

#include <deal.II/dofs/dof_handler.h>
#include <deal.II/lac/la_parallel_vector.h>
#include <deal.II/lac/linear_operator.h>

#include <memory>
#include <string>
#include <vector>

namespace isochor {

/// The condensed system A u = b of a parameter file on the grid engine, and its preconditioner, for deal.II's
/// solvers. `dim` is 2 or 3. For a triangulation of your own, see isochor/system.h.
///
/// MPI must be running, as under dealii::Utilities::MPI::MPI_InitFinalize, and every member is collective.
/// Vectors have the locally owned unknowns of dof_handler(). Void cells have unknowns too: the operators
/// ignore them and return zero there.
template <int dim>
class Elasticity {
public:
  using Vector = dealii::LinearAlgebra::distributed::Vector<double>;

  /// Reads a parameter file, applies `overrides` of the form "Section/Entry=value", and sets up the operator
  /// and the preconditioner that its Solver section names. Bad input throws a std::runtime_error on every
  /// rank, with the file, the entry and the cause.
  explicit Elasticity(const std::string &parameter_file, const std::vector<std::string> &overrides = {},
                      MPI_Comm communicator = MPI_COMM_WORLD);

  /// The displacement, FESystem(FE_DGQ(0), dim) on a parallel::distributed::Triangulation. If the cell counts
  /// are not whole bricks of p4est, the triangulation has padding beyond the upper sides of the box; those
  /// cells have the active FE index 1, which is FE_Nothing.
  const dealii::DoFHandler<dim> &dof_handler() const;

  /// b, from the body force and the boundary data.
  Vector right_hand_side() const;

  // The operators keep what they need alive, also beyond this object.

  /// A, which is symmetric and positive definite on the material.
  dealii::LinearOperator<Vector> system_operator() const;

  /// A symmetric and positive definite approximation of the inverse of A.
  dealii::LinearOperator<Vector> preconditioner() const;

private:
  struct State;
  std::shared_ptr<State> state_;
};

extern template class Elasticity<2>;
extern template class Elasticity<3>;

} // namespace isochor
