#include "isochor/solver/algebraic.h"

#include <deal.II/lac/solver_control.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_solver.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>

#include <ml_MultiLevelPreconditioner.h>

namespace isochor {
namespace {

namespace trilinos = dealii::TrilinosWrappers;

/// Raises the diagonal above the rounding of the entries, in case coarse functions that void cuts, or pieces
/// that can slide, leave the matrix singular.
constexpr double diagonal_shift = 1e-15;

/// A matrix with vectors for its right-hand side and solution.
struct System {
  explicit System(const SparseMatrix &sparse)
      : matrix(sparse),
        b(sparse.trilinos().locally_owned_range_indices(), sparse.trilinos().get_mpi_communicator()), x(b) {}

  template <typename Solve>
  std::vector<double> solve(const std::vector<double> &values, const Solve &solve) {
    std::copy(values.begin(), values.end(), b.begin());
    solve(x, b);
    return {x.begin(), x.end()};
  }

  SparseMatrix matrix;
  trilinos::MPI::Vector b;
  trilinos::MPI::Vector x;
};

struct Factorization {
  explicit Factorization(const SparseMatrix &matrix)
      : system(matrix),
        solver(control, trilinos::SolverDirect::AdditionalData(false, matrix.trilinos().m() > 400 &&
                                                                              Amesos().Query("Amesos_Mumps")
                                                                          ? "Amesos_Mumps"
                                                                          : "Amesos_Klu")) {
    solver.initialize(system.matrix.trilinos());
  }

  System system;
  dealii::SolverControl control{1, 0, false, false};
  trilinos::SolverDirect solver;
};

struct SmoothedAggregation {
  SmoothedAggregation(const SparseMatrix &matrix, int dim, const std::vector<std::vector<double>> &modes)
      : system(matrix) {
    for (const std::vector<double> &mode : modes)
      null_space.insert(null_space.end(), mode.begin(), mode.end());
    null_space.push_back(0); // ML wants an array also from a rank without rows

    Teuchos::ParameterList parameters;
    ML_Epetra::SetDefaults("SA", parameters);
    parameters.set("ML output", 0);
    parameters.set("PDE equations", dim);
    parameters.set("aggregation: type", "Uncoupled");
    parameters.set("smoother: type", "Chebyshev");
    parameters.set("smoother: sweeps", 2);
    parameters.set("coarse: max size", 500);
    parameters.set("null space: type", "pre-computed");
    parameters.set("null space: dimension", static_cast<int>(modes.size()));
    parameters.set("null space: vectors", null_space.data());
    cycle.initialize(system.matrix.trilinos(), parameters);
  }

  System system;
  std::vector<double> null_space;
  trilinos::PreconditionAMG cycle;
};

/// For the ranks that have no part in a level.
class Bystander : public Preconditioner {
public:
  void apply(const Field & /*b*/, Field & /*x*/) const override {}
};

} // namespace

VectorSolver factorize(const SparseMatrix &matrix) {
  return [state = std::make_shared<Factorization>(matrix)](const std::vector<double> &b) {
    return state->system.solve(b, [&](auto &x, const auto &rhs) { state->solver.solve(x, rhs); });
  };
}

std::unique_ptr<Preconditioner> make_direct_solver(const StencilMatrix &matrix, const Layout &layout) {
  Layout used = layout;
  if (std::count_if(layout.boxes.begin(), layout.boxes.end(), [](const Box &box) { return !box.empty(); }) ==
      1) {
    if (layout.owned().empty())
      return std::make_unique<Bystander>();
    used.comm = Communicator(MPI_COMM_SELF);
    used.boxes = {layout.owned()};
  }
  Numbering numbering = number_rows(matrix, used);
  VectorSolver solver = factorize(
      {used.comm, numbering.range(), numbering.range(), stencil_rows(matrix, numbering, diagonal_shift)});
  return std::make_unique<AlgebraicPreconditioner>(std::move(numbering), std::move(solver));
}

std::vector<std::vector<double>> rigid_body_modes(const Mesh &mesh, const Numbering &numbering) {
  const int dim = mesh.dim();
  std::vector<std::vector<double>> modes(dim == 2 ? 3 : 6);
  numbering.for_each([&](const Index &cell, int component) {
    Point x = mesh.centre(cell);
    for (int j = 0; j < dim; ++j) {
      x[j] = (x[j] - mesh.nodes(j).front() - mesh.length(j) / 2) / mesh.diameter();
      modes[j].push_back(component == j ? 1 : 0);
    }
    for (int a = 0; dim + a < static_cast<int>(modes.size()); ++a) {
      const int b = (a + 1) % dim;
      modes[dim + a].push_back(component == a ? -x[b] : component == b ? x[a] : 0);
    }
  });
  return modes;
}

VectorSolver smoothed_aggregation(const SparseMatrix &matrix, const Mesh &mesh, const Numbering &numbering) {
  const auto state =
      std::make_shared<SmoothedAggregation>(matrix, mesh.dim(), rigid_body_modes(mesh, numbering));
  return [state](const std::vector<double> &b) {
    return state->system.solve(b, [&](auto &x, const auto &rhs) { state->cycle.vmult(x, rhs); });
  };
}

std::unique_ptr<Preconditioner> make_amg(const StencilMatrix &matrix, const Mesh &mesh) {
  Numbering numbering = number_rows(matrix, mesh.layout());
  VectorSolver cycle = smoothed_aggregation(
      {mesh.comm(), numbering.range(), numbering.range(), stencil_rows(matrix, numbering)}, mesh, numbering);
  return std::make_unique<AlgebraicPreconditioner>(std::move(numbering), std::move(cycle));
}

} // namespace isochor
