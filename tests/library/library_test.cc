#include "isochor/isochor.h"

#include <deal.II/lac/solver_cg.h>

#include <gtest/gtest.h>

namespace isochor::test {
namespace {

using GridVector = Elasticity<3>::Vector;

constexpr const char *bar = ISOCHOR_SOURCE_DIR "/tests/library/library.prm";

void expect_tension(const dealii::DoFHandler<3> &dof_handler, const GridVector &u) {
  const std::array<double, 3> strain{-0.004999, 0.01, -0.004999};
  std::vector<dealii::types::global_dof_index> dofs(3);
  double volume = 0;
  for (const auto &cell : dof_handler.active_cell_iterators())
    if (cell->is_locally_owned() && cell->active_fe_index() == 0) {
      cell->get_dof_indices(dofs);
      volume += cell->measure();
      for (unsigned int i = 0; i < 3; ++i)
        EXPECT_NEAR(u[dofs[i]], cell->center()[0] > 0.75 ? 0 : strain[i] * cell->center()[i], 1e-9);
    }
  EXPECT_NEAR(dealii::Utilities::MPI::sum(volume, u.get_mpi_communicator()), 1, 1e-12);
}

TEST(ParallelLibrary, SolverCgFindsTheExactSolution) {
  for (MPI_Comm communicator : {MPI_COMM_WORLD, MPI_COMM_SELF}) {
    const Elasticity<3> problem(bar, {}, communicator);
    const GridVector b = problem.right_hand_side();
    ASSERT_EQ(b.size(), 3U * 7 * 19 * 5);
    GridVector u;
    u.reinit(b);
    dealii::SolverControl control(60, 1e-10 * b.l2_norm());
    dealii::SolverCG<GridVector>(control).solve(problem.system_operator(), u, b, problem.preconditioner());
    expect_tension(problem.dof_handler(), u);
  }
}

TEST(ParallelLibrary, OperatorsOutliveTheirProblem) {
  const auto matrix_free = Elasticity<3>(bar).system_operator();
  const auto assembled = Elasticity<3>(bar, {"Solver/Operator=assembled"}).system_operator();
  GridVector x;
  matrix_free.reinit_domain_vector(x, false);
  for (const auto i : x.locally_owned_elements())
    x[i] = std::sin(i * i);
  GridVector y = x;
  matrix_free.vmult(y, x);
  const double size = y.l2_norm();
  x *= -1;
  assembled.vmult_add(y, x);
  EXPECT_LT(y.l2_norm(), 1e-12 * size);
}

TEST(ParallelLibrary, BadInputThrowsOnEveryRank) {
  EXPECT_THROW(Elasticity<2>{bar}, std::runtime_error);
  EXPECT_THROW(Elasticity<3>("missing.prm"), std::runtime_error);
  EXPECT_THROW(Elasticity<3>(bar, {"Materials/rubber/Poisson ratio=0.5"}), std::runtime_error);
  EXPECT_THROW(Elasticity<3>(bar, {"Discretization/Order=2"}), std::runtime_error);
  EXPECT_THROW(Elasticity<3>(bar, {"Boundary conditions/end/Sides=y max", "Boundary conditions/end/Force=1"}),
               std::runtime_error);
}

} // namespace
} // namespace isochor::test
