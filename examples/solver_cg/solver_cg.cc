// Solves an isochor problem with deal.II's SolverCG, and checks the result against the exact solution.

#include <isochor/isochor.h>

#include <deal.II/base/mpi.h>
#include <deal.II/lac/solver_cg.h>

#include <iostream>

#ifndef CASE_FILE
#define CASE_FILE "stretch.prm"
#endif

namespace {

using Elasticity = isochor::Elasticity<2>;

/// The largest error at the cell centres, for plane strain under the traction of stretch.prm.
double largest_error(const dealii::DoFHandler<2> &dof_handler, const Elasticity::Vector &u) {
  const double nu = 0.4999;
  const std::array<double, 2> strain{0.1 / 3 * (1 - nu * nu), -0.1 / 3 * nu * (1 + nu)};
  std::vector<dealii::types::global_dof_index> dofs(2);
  double error = 0;
  for (const auto &cell : dof_handler.active_cell_iterators())
    if (cell->is_locally_owned() && cell->active_fe_index() == 0) {
      cell->get_dof_indices(dofs);
      for (unsigned int i = 0; i < 2; ++i)
        error = std::max(error, std::abs(u[dofs[i]] - strain[i] * cell->center()[i]));
    }
  return dealii::Utilities::MPI::max(error, MPI_COMM_WORLD);
}

int solve() {
  const Elasticity problem(CASE_FILE, {"Solver/Preconditioner=multilevel"});
  const Elasticity::Vector b = problem.right_hand_side();
  Elasticity::Vector u;
  u.reinit(b);

  dealii::SolverControl control(100, 1e-10 * b.l2_norm());
  dealii::SolverCG<Elasticity::Vector> cg(control);
  cg.solve(problem.system_operator(), u, b, problem.preconditioner());

  const double error = largest_error(problem.dof_handler(), u);
  if (dealii::Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0)
    std::cout << u.size() << " unknowns, " << control.last_step() << " iterations, largest error " << error
              << '\n';
  return error < 1e-9 ? 0 : 1;
}

} // namespace

int main(int argc, char **argv) {
  const dealii::Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  try {
    return solve();
  } catch (const std::exception &error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
