#include "isochor/grid/solver/algebraic.h"

#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>

namespace isochor::grid {
namespace {

/// `solver` on the owned parts of vectors. It keeps `matrix` alive.
VectorSolver on_owned_values(const SparseMatrix &matrix, TrilinosSolver solver) {
  struct State {
    SparseMatrix matrix;
    TrilinosSolver solver;
    dealii::TrilinosWrappers::MPI::Vector b;
    dealii::TrilinosWrappers::MPI::Vector x;
  };
  const dealii::TrilinosWrappers::MPI::Vector zeros(matrix.trilinos().locally_owned_range_indices(),
                                                    matrix.trilinos().get_mpi_communicator());
  const auto state = std::make_shared<State>(State{matrix, std::move(solver), zeros, zeros});
  return [state](const std::vector<double> &values) {
    std::copy(values.begin(), values.end(), state->b.begin());
    state->solver(state->x, state->b);
    return std::vector<double>(state->x.begin(), state->x.end());
  };
}

/// For the ranks that have no part in a level.
class Bystander : public Preconditioner {
public:
  void apply(const Field & /*b*/, Field & /*x*/) const override {}
};

} // namespace

VectorSolver factorize(const SparseMatrix &matrix) {
  return on_owned_values(matrix, isochor::factorize(matrix.trilinos()));
}

std::unique_ptr<Preconditioner> make_direct_solver(const StencilMatrix &matrix, const Layout &layout,
                                                   bool is_singular) {
  Layout used = layout;
  if (std::count_if(layout.boxes.begin(), layout.boxes.end(), [](const Box &box) { return !box.empty(); }) ==
      1) {
    if (layout.owned().empty())
      return std::make_unique<Bystander>();
    used.comm = Communicator(MPI_COMM_SELF);
    used.boxes = {layout.owned()};
  }
  Numbering numbering = number_rows(matrix, used);
  const double shift = is_singular ? singular_shift : diagonal_shift;
  VectorSolver solver =
      factorize({used.comm, numbering.range(), numbering.range(), stencil_rows(matrix, numbering, shift)});
  return std::make_unique<AlgebraicPreconditioner>(std::move(numbering), std::move(solver));
}

std::vector<UnknownPlace> unknown_places(const Mesh &mesh, const Numbering &numbering) {
  std::vector<UnknownPlace> places;
  numbering.for_each([&](const Index &cell, int component) {
    Point x = mesh.centre(cell);
    for (int j = 0; j < mesh.dim(); ++j)
      x[j] = (x[j] - mesh.nodes(j).front() - mesh.length(j) / 2) / mesh.diameter();
    places.push_back({x, component});
  });
  return places;
}

VectorSolver smoothed_aggregation(const SparseMatrix &matrix, const Mesh &mesh, const Numbering &numbering,
                                  double damping) {
  return on_owned_values(matrix, isochor::smoothed_aggregation(matrix.trilinos(), mesh.dim(),
                                                               unknown_places(mesh, numbering), damping));
}

std::unique_ptr<Preconditioner> make_amg(const StencilMatrix &matrix, const Mesh &mesh) {
  Numbering numbering = number_rows(matrix, mesh.layout());
  VectorSolver cycle =
      smoothed_aggregation({mesh.comm(), numbering.range(), numbering.range(),
                            stencil_rows(matrix, numbering, mesh.is_periodic() ? singular_shift : 0)},
                           mesh, numbering);
  return std::make_unique<AlgebraicPreconditioner>(std::move(numbering), std::move(cycle));
}

} // namespace isochor::grid
