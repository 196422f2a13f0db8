// This program finds the ends of the spectrum of the preconditioned operator B A, with and without the
// checkerboards.
//
// The body is the clamped unit square at λ/μ = 1e8, and B is the two-grid preconditioner of Shubin Fu and
// Xiang Zhong, "A Kernel-Aware Two-Grid Preconditioner for Cell-Centered Nearly Incompressible Elasticity".
// Theory predicts three things.
//
// 1. The largest eigenvalue lies between 1 and the number of coarse spaces, since each adds an orthogonal
// projection.
// 2. A checkerboard with a smooth amplitude keeps the volume, and has a shear energy of the order of h⁻². The
// patches can
//    only build it from local fields that keep the volume too, at an energy of the order of h⁻⁴. So without a
//    coarse space for it, the smallest eigenvalue falls as h².
// 3. With that space, the smallest eigenvalue does not depend on h.
//
// doc/method/checkerboards.md has the output.

#include <isochor/parts.h>

#include <deal.II/base/conditional_ostream.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/solver_cg.h>

#include <algorithm>
#include <iomanip>
#include <iostream>
#include <random>

namespace {

using namespace dealii;
using isochor::TrilinosOperator;
using isochor::TrilinosVector;

constexpr int dim = 2;

// CG is a Lanczos process, whose Ritz values approach the ends of the spectrum first. A random load has a
// share of every eigenvector.
std::pair<double, double> ends_of_spectrum(const TrilinosOperator &A, const TrilinosOperator &B) {
  TrilinosVector b;
  A.reinit_range_vector(b, false);
  TrilinosVector u(b);
  std::mt19937 engine(Utilities::MPI::this_mpi_process(MPI_COMM_WORLD));
  std::generate(b.begin(), b.end(), [&] { return std::uniform_real_distribution<double>(-1, 1)(engine); });

  std::pair<double, double> ends;
  SolverControl control(2000, 1e-7 * b.l2_norm());
  SolverCG<TrilinosVector> cg(control);
  cg.connect_eigenvalues_slot([&](const std::vector<double> &values) {
    ends = {values.front(), values.back()};
  });
  cg.solve(A, u, b, B);
  return ends;
}

void run(unsigned int refinements, const ConditionalOStream &pcout) {
  parallel::distributed::Triangulation<dim> triangulation(MPI_COMM_WORLD);
  GridGenerator::hyper_cube(triangulation);
  triangulation.refine_global(refinements);
  DoFHandler<dim> dof_handler(triangulation);
  dof_handler.distribute_dofs(FESystem<dim>(FE_DGQ<dim>(0), dim));

  isochor::Model<dim> model;
  model.set_material(1e8, 1.0);
  model.set_displacement(0, Tensor<1, dim>());

  const isochor::CondensedOperator<dim> A(dof_handler, model);
  const isochor::PatchSmoother<dim> S(A, {isochor::PatchFamily::coloured});
  const isochor::CoarseLevel<dim> level(A, {/* ratio */ 8});
  const isochor::GalerkinCorrection<dim> B_U(A, isochor::prolongation(A, {level.centre_space()}));
  const isochor::GalerkinCorrection<dim> B_Z(A, isochor::prolongation(A, {level.curl_space()}),
                                             {/* in_kernel */ true});
  const isochor::GalerkinCorrection<dim> B_C(A, isochor::prolongation(A, {level.checkerboard_space()}));

  const auto without = ends_of_spectrum(A, isochor::TwoGrid<dim>(A, S, B_U + B_Z));
  const auto with = ends_of_spectrum(A, isochor::TwoGrid<dim>(A, S, B_U + B_Z + B_C));
  pcout << (1U << refinements) << "² cells: " << without.first << " to " << without.second
        << " as published, " << with.first << " to " << with.second << " with checkerboards\n";
}

} // namespace

// The argument is the most refinements.
int main(int argc, char **argv) {
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  const ConditionalOStream pcout(std::cout, Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0);
  std::cout << std::setprecision(3);
  try {
    const int finest = argc > 1 ? Utilities::string_to_int(argv[1]) : 8;
    for (int refinements = 5; refinements <= finest; ++refinements)
      run(refinements, pcout);
  } catch (const std::exception &error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
