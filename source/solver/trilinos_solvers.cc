#include "isochor/solver/trilinos_solvers.h"

#include "isochor/solver/halo.h"

#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/lac/trilinos_sparse_matrix.h>
#include <deal.II/lac/trilinos_vector.h>

#include <Epetra_FECrsMatrix.h>
#include <ml_MultiLevelPreconditioner.h>
#include <ml_utils.h>

#include <cassert>

namespace isochor {
namespace {

namespace trilinos = dealii::TrilinosWrappers;

struct SmoothedAggregation {
  SmoothedAggregation(const trilinos::SparseMatrix &matrix, int dim,
                      const std::vector<UnknownPlace> &unknowns, double damping, AmgSmoother smoother) {
    assert(unknowns.size() == matrix.local_size());
    const std::vector<std::vector<double>> modes = rigid_body_modes(dim, unknowns);
    for (const std::vector<double> &mode : modes)
      null_space.insert(null_space.end(), mode.begin(), mode.end());
    null_space.push_back(0); // ML wants an array also from a rank without rows

    // ML can take the unknowns of a cell as a block only if they follow each other.
    bool in_blocks = true;
    for (std::size_t k = 0; k < unknowns.size(); ++k)
      in_blocks &= unknowns[k].component == static_cast<int>(k % dim);

    Teuchos::ParameterList parameters;
    // ML draws random vectors, so a later set-up in a study would otherwise differ from that of a single run.
    constexpr int first_seed = 8934891;
    ML_set_random_seed(first_seed);
    ML_Epetra::SetDefaults("SA", parameters);
    parameters.set("ML output", 0);
    parameters.set("PDE equations", Communicator(matrix.get_mpi_communicator()).any(!in_blocks) ? 1 : dim);
    parameters.set("aggregation: type", "Uncoupled");
    parameters.set("aggregation: damping factor", damping);
    parameters.set("smoother: type",
                   std::string(smoother == AmgSmoother::chebyshev ? "Chebyshev" : "symmetric Gauss-Seidel"));
    parameters.set("smoother: sweeps", smoother == AmgSmoother::chebyshev ? 2 : 1);
    parameters.set("coarse: max size", 500);
    parameters.set("null space: type", "pre-computed");
    parameters.set("null space: dimension", static_cast<int>(modes.size()));
    parameters.set("null space: vectors", null_space.data());
    cycle.initialize(matrix, parameters);
  }

  std::vector<double> null_space;
  trilinos::PreconditionAMG cycle;
};

} // namespace

std::vector<std::vector<double>> rigid_body_modes(int dim, const std::vector<UnknownPlace> &unknowns) {
  std::vector<std::vector<double>> modes(dim == 2 ? 3 : 6);
  for (const auto &[x, component] : unknowns) {
    for (int j = 0; j < dim; ++j)
      modes[j].push_back(component == j ? 1 : 0);
    for (int a = 0; dim + a < static_cast<int>(modes.size()); ++a) {
      const int b = (a + 1) % dim;
      modes[dim + a].push_back(component == a ? -x[b] : component == b ? x[a] : 0);
    }
  }
  return modes;
}

TrilinosSolver smoothed_aggregation(const trilinos::SparseMatrix &matrix, int dim,
                                    const std::vector<UnknownPlace> &unknowns, double damping,
                                    AmgSmoother smoother) {
  return [state = std::make_shared<SmoothedAggregation>(matrix, dim, unknowns, damping, smoother)](
             auto &x, const auto &b) { state->cycle.vmult(x, b); };
}

std::function<void(double *values)> smoothed_aggregation(const Communicator &comm,
                                                         const SymmetricEntries &entries, int dim,
                                                         const std::vector<UnknownPlace> &unknowns) {
  const dealii::IndexSet owned =
      CellSet::of_owned(comm, static_cast<unsigned int>(unknowns.size())).owned_indices();
  Epetra_FECrsMatrix terms(Copy, owned.make_trilinos_map(comm.handle()), 0);
  for (std::size_t k = 0; k < entries.values.size(); ++k) {
    const int row = entries.rows[k] - 1;
    const int column = entries.columns[k] - 1;
    terms.InsertGlobalValues(1, &row, 1, &column, &entries.values[k]);
    if (row != column)
      terms.InsertGlobalValues(1, &column, 1, &row, &entries.values[k]);
  }
  terms.GlobalAssemble();
  const auto matrix = std::make_shared<trilinos::SparseMatrix>();
  matrix->reinit(static_cast<const Epetra_CrsMatrix &>(terms));
  return [matrix, cycle = smoothed_aggregation(*matrix, dim, unknowns),
          zeros = trilinos::MPI::Vector(owned, comm.handle())](double *values) {
    trilinos::MPI::Vector b = zeros;
    trilinos::MPI::Vector x = zeros;
    std::copy_n(values, b.locally_owned_size(), b.begin());
    cycle(x, b);
    std::copy(x.begin(), x.end(), values);
  };
}

double factorization_bytes(int dim, double n, double row_length) {
  return dim == 2 ? 1.7 * row_length * std::sqrt(row_length) * n * std::log2(n + 2) + 40 * row_length * n
                  : 0.7 * row_length * std::sqrt(row_length) * std::pow(n, 4.0 / 3) + 40 * row_length * n;
}

} // namespace isochor
