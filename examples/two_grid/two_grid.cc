// Algorithm 3.1 of Shubin Fu and Xiang Zhong, "A Kernel-Aware Two-Grid Preconditioner for Cell-Centered
// Nearly Incompressible Elasticity", from isochor's parts.
//
// The program solves the smooth problem of their Section 5.1 with three coarse corrections: the paper's, one
// without P_Z, and one with a further space that is written here. doc/extending/two_grid_tutorial.md explains
// the result.

#include <isochor/parts.h>

#include <deal.II/base/conditional_ostream.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/solver_cg.h>

#include <cmath>
#include <iostream>

namespace {

using namespace dealii;
using isochor::TrilinosOperator;
using isochor::TrilinosVector;

constexpr int dim = 2;
constexpr double pi = numbers::PI;
constexpr double lambda = 1e8;
constexpr double mu = 1;
constexpr unsigned int ratio = 8;

// The force under which both components of the displacement are sin(πx) sin(πy), as in (5.2).
class BodyForce : public Function<dim> {
public:
  BodyForce() : Function<dim>(dim) {}

  double value(const Point<dim> &p, unsigned int /*component*/) const override {
    const double sines = std::sin(pi * p[0]) * std::sin(pi * p[1]);
    const double cosines = std::cos(pi * p[0]) * std::cos(pi * p[1]);
    return pi * pi * (2 * mu * sines + (lambda + mu) * (sines - cosines));
  }
};

// A coarse space is a count of functions, and their values in each cell. D_h annihilates not only the curl
// (∂ψ/∂y, -∂ψ/∂x) of a potential, but also (∂ψ/∂x, -∂ψ/∂y) with a sign that alternates from cell to cell.
// This space has one such checkerboard for the hat function ψ of each coarse vertex.
isochor::CoarseFunctions<dim> checkerboards(const isochor::CoarseLevel<dim> &level) {
  const auto evaluate = [level](const auto &cell, const auto &add) {
    const auto [coarse, unit] = level.place(cell);
    const double sign = std::lround(ratio * (unit[0] + unit[1])) % 2 == 0 ? 1 : -1;
    for (const unsigned int v : coarse->vertex_indices()) {
      const Tensor<1, dim> slope = GeometryInfo<dim>::d_linear_shape_function_gradient(unit, v);
      add(coarse->vertex_index(v), sign * Point<dim>(slope[0], -slope[1]));
    }
  };
  return {level.triangulation().n_vertices(), evaluate};
}

// CG with the paper's stopping criterion. The paper counts the applications of the preconditioner.
unsigned int count_iterations(const TrilinosOperator &A, const TrilinosVector &b, const TrilinosOperator &B) {
  TrilinosVector u;
  A.reinit_domain_vector(u, false);
  SolverControl control(1000, 1e-7 * b.l2_norm());
  SolverCG<TrilinosVector>(control).solve(A, u, b, B);
  return control.last_step();
}

void run(unsigned int refinements, const ConditionalOStream &pcout) {
  parallel::distributed::Triangulation<dim> triangulation(MPI_COMM_WORLD);
  GridGenerator::hyper_cube(triangulation);
  triangulation.refine_global(refinements);
  DoFHandler<dim> dof_handler(triangulation);
  dof_handler.distribute_dofs(FESystem<dim>(FE_DGQ<dim>(0), dim));

  isochor::Model<dim> model;
  model.set_material(lambda, mu);
  model.set_displacement(0, Functions::ZeroFunction<dim>(dim));
  model.set_body_force(BodyForce());

  // The reduced system (2.18). The paper takes the force at the centres of the cells.
  const isochor::CondensedOperator<dim> A(dof_handler, model, {/* load_quadrature */ 1});
  const TrilinosVector b = A.right_hand_side(model);

  // The sweep (3.13), and the two terms of the coarse correction (3.11).
  const isochor::PatchSmoother<dim> S(A, {isochor::PatchFamily::coloured, /* extent */ 4, /* damping */ 1.0});
  const isochor::CoarseLevel<dim> level(A, {ratio});
  const auto P_U = isochor::prolongation(A, {level.centre_space()});
  const auto P_Z = isochor::prolongation(A, {level.curl_space()});
  const isochor::GalerkinCorrection<dim> B_U(A, P_U);
  const isochor::GalerkinCorrection<dim> B_Z(A, P_Z, {/* in_kernel */ true});

  // Our own space takes the same two steps as the paper's.
  const isochor::GalerkinCorrection<dim> B_C(A, isochor::prolongation(A, {checkerboards(level)}));

  // Each of these is a composition (3.15).
  const unsigned int paper = count_iterations(A, b, isochor::TwoGrid<dim>(A, S, B_U + B_Z));
  const unsigned int locked = count_iterations(A, b, isochor::TwoGrid<dim>(A, S, B_U));
  const unsigned int own = count_iterations(A, b, isochor::TwoGrid<dim>(A, S, B_U + B_Z + B_C));
  pcout << (1U << refinements) << "² cells: " << paper << " iterations as published, " << locked
        << " without P_Z, " << own << " with checkerboards\n";
}

} // namespace

// The argument is the most refinements. The paper goes to 9.
int main(int argc, char **argv) {
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  const ConditionalOStream pcout(std::cout, Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0);
  try {
    const int finest = argc > 1 ? Utilities::string_to_int(argv[1]) : 7;
    for (int refinements = 5; refinements <= finest; ++refinements)
      run(refinements, pcout);
  } catch (const std::exception &error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
