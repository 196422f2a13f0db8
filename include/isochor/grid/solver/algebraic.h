#pragma once

#include "isochor/grid/discretization/sparse_matrix.h"
#include "isochor/grid/mesh/mesh.h"
#include "isochor/grid/solver/preconditioner.h"
#include "isochor/solver/trilinos_solvers.h"

namespace isochor::grid {

/// A solve, exact or not, on the owned part of a vector.
using VectorSolver = std::function<std::vector<double>(const std::vector<double> &b)>;

/// Factors `matrix` with Amesos. Collective.
VectorSolver factorize(const SparseMatrix &matrix);

/// A solver of vectors as a preconditioner of fields.
class AlgebraicPreconditioner : public Preconditioner {
public:
  AlgebraicPreconditioner(Numbering numbering, VectorSolver solver)
      : numbering_(std::move(numbering)), solver_(std::move(solver)) {}

  void apply(const Field &b, Field &x) const override {
    numbering_.scatter(solver_(numbering_.gather(b)), x);
  }

private:
  Numbering numbering_;
  VectorSolver solver_;
};

/// A direct solve. If one rank has the whole lattice, the others take no part.
std::unique_ptr<Preconditioner> make_direct_solver(const StencilMatrix &matrix, const Layout &layout,
                                                   bool is_singular = false);

/// The places of the owned unknowns of `numbering`.
std::vector<UnknownPlace> unknown_places(const Mesh &mesh, const Numbering &numbering);

/// A V-cycle of Trilinos ML's smoothed aggregation, with the rigid-body modes as its near null space.
VectorSolver smoothed_aggregation(const SparseMatrix &matrix, const Mesh &mesh, const Numbering &numbering,
                                  double damping = usual_damping);

/// The same for the fine stencils.
std::unique_ptr<Preconditioner> make_amg(const StencilMatrix &matrix, const Mesh &mesh);

} // namespace isochor::grid
