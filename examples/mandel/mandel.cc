// This program solves Mandel's problem of Biot consolidation, with isochor for the solid and two-point fluxes
// for the water.
//
// A saturated slab lies between two rigid and frictionless plates, and drains at its free sides. At time zero
// a force presses the plates together. As the sides drain and soften, the core takes over their load, so its
// pressure rises before it falls. Grains and water are incompressible. The program takes a quarter of the
// slab. doc/extending/coupling_tutorial.md has the output.

#include <isochor/system.h>

#include <deal.II/base/conditional_ostream.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/trilinos_solver.h>

#include <cmath>
#include <iomanip>
#include <iostream>

namespace {

using namespace dealii;
using isochor::TrilinosMatrix;
using isochor::TrilinosVector;

constexpr int dim = 2;
constexpr double lambda = 1;
constexpr double mu = 1;
constexpr double mobility = 1 / (lambda + 2 * mu); // This makes the coefficient of consolidation 1.
constexpr double force = 2;                        // This makes the first pressure 1, since the width is 1.
constexpr unsigned int refinements = 3;
constexpr double h = 0.25 / (1U << refinements);
constexpr double time_step = 0.0025;
enum Side : types::boundary_id { axis, drained, middle, plate };

// This is Mandel's series, in the form of Cheng and Detournay. Its roots solve tan α = α (λ + 2μ) / μ.
double exact_pressure(double x, double time) {
  double sum = 0;
  for (int n = 0; n < 100; ++n) {
    double alpha = (n + 0.5) * numbers::PI;
    for (int step = 0; step < 50; ++step)
      alpha = n * numbers::PI + std::atan(alpha * (lambda + 2 * mu) / mu);
    sum += std::sin(alpha) / (alpha - std::sin(alpha) * std::cos(alpha)) *
           (std::cos(alpha * x) - std::cos(alpha)) * std::exp(-alpha * alpha * time);
  }
  return force * sum;
}

isochor::Model<dim> pressed_by(double settlement) {
  isochor::Model<dim> model;
  model.set_material(lambda, mu);
  model.set_displacement(axis, Tensor<1, dim>(), ComponentMask(std::vector{true, false}));
  model.set_displacement(middle, Tensor<1, dim>(), ComponentMask(std::vector{false, true}));
  model.set_displacement(plate, Tensor<1, dim>({0, -settlement}), ComponentMask(std::vector{false, true}));
  return model;
}

// This fills the matrix of the water that leaves each square cell in a time step, and adds `storage` to its
// diagonal.
void assemble_flow(const Triangulation<dim> &triangulation, double storage, TrilinosMatrix &matrix) {
  for (const auto &cell : triangulation.active_cell_iterators())
    if (cell->is_locally_owned()) {
      const types::global_cell_index row = cell->global_active_cell_index();
      matrix.add(row, row, storage);
      for (const unsigned int f : cell->face_indices())
        if (!cell->at_boundary(f)) {
          matrix.add(row, row, time_step * mobility);
          matrix.add(row, cell->neighbor(f)->global_active_cell_index(), -time_step * mobility);
        } else if (cell->face(f)->boundary_id() == drained) {
          matrix.add(row, row, 2 * time_step * mobility);
        }
    }
  matrix.compress(VectorOperation::add);
}

// Prints the pressure at the centre, and the largest error in any cell.
void report(const Triangulation<dim> &triangulation, const TrilinosVector &p, double time,
            const ConditionalOStream &pcout) {
  double centre = 0;
  double error = 0;
  for (const auto &cell : triangulation.active_cell_iterators())
    if (cell->is_locally_owned()) {
      const double value = p[cell->global_active_cell_index()];
      centre = cell->center().norm() < h ? value : centre;
      error = std::max(error, std::abs(value - exact_pressure(cell->center()[0], time)));
    }
  centre = Utilities::MPI::sum(centre, MPI_COMM_WORLD);
  error = Utilities::MPI::max(error, MPI_COMM_WORLD);
  pcout << "time " << time << ": pressure " << centre << " at the centre, in theory "
        << exact_pressure(h / 2, time) << ", largest error " << error << '\n';
}

void run(const ConditionalOStream &pcout) {
  parallel::distributed::Triangulation<dim> triangulation(MPI_COMM_WORLD);
  GridGenerator::subdivided_hyper_rectangle(triangulation, {4, 1}, {0, 0}, {1, 0.25}, true);
  triangulation.refine_global(refinements);
  DoFHandler<dim> dof_handler(triangulation);
  dof_handler.distribute_dofs(FESystem<dim>(FE_DGQ<dim>(0), dim));

  // The pressures p load the solid by G p, and the cells then swell by Gᵀ u + M p.
  const isochor::CondensedOperator<dim> A(dof_handler, pressed_by(0));
  const isochor::CellCoupling<dim> coupling(A);
  const TrilinosMatrix &G = coupling.load();
  const TrilinosMatrix &M = coupling.local_response();

  // One solve gives the drained stiffness of the slab, and what its cells swell by under a unit settlement.
  isochor::System<dim> solid(dof_handler, pressed_by(1));
  TrilinosVector u;
  solid.solve(u);
  const double stiffness = -solid.boundary(plate, u).force[1];
  TrilinosVector unit_swelling = coupling.offset(pressed_by(1));
  G.Tvmult_add(unit_swelling, u);
  solid.set_load(pressed_by(0));

  // The fixed-stress split solves for the water as if the mean stress stayed as it is, and then for the
  // solid.
  constexpr double storage = h * h / (lambda + mu);
  const IndexSet cells = M.locally_owned_range_indices();
  TrilinosMatrix flow;
  flow.reinit(M); // The cells that share a vertex include those that share a face.
  flow = 0;
  assemble_flow(triangulation, storage, flow);
  SolverControl control;
  TrilinosWrappers::SolverDirect flow_solver(control);
  flow_solver.initialize(flow);

  TrilinosVector p(cells, MPI_COMM_WORLD);
  TrilinosVector swelling(p);
  TrilinosVector load(u);
  const auto solve_solid = [&] {
    G.vmult(load, p);
    solid.solve_from(u, load);
    M.vmult(swelling, p);
    G.Tvmult_add(swelling, u);
    // By reciprocity, the pressures push on the plate with the product of p and `unit_swelling`.
    swelling.add((force + unit_swelling * p) / stiffness, unit_swelling);
  };

  TrilinosVector before(p); // The slab starts at rest.
  solve_solid();
  for (int step = 1; step <= 200; ++step) {
    for (double change = 1; change > 1e-5;) {
      TrilinosVector water = before;
      water.add(-1, swelling, storage, p);
      TrilinosVector last = p;
      flow_solver.solve(p, water);
      solve_solid();
      change = (last -= p).linfty_norm();
    }
    before = swelling;
    if (step == 10 || step == 25 || step == 50 || step % 100 == 0)
      report(triangulation, p, step * time_step, pcout);
  }
}

} // namespace

int main(int argc, char **argv) {
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  std::cout << std::fixed << std::setprecision(4);
  try {
    run(ConditionalOStream(std::cout, Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0));
  } catch (const std::exception &error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
