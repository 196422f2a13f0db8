// Adaptive refinement with the second-order form, in the manner of deal.II's tutorial programs.
//
// A rubber block is bonded between the ground and a rigid plate, which a force presses down. The stress is
// singular in the four corners, so uniform refinement gains little. doc/extending/adaptive_tutorial.md
// explains the result.

#include <isochor/system.h>

#include <deal.II/base/conditional_ostream.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_refinement.h>
#include <deal.II/numerics/data_out.h>

#include <iomanip>
#include <iostream>

namespace {

using namespace dealii;

constexpr int dim = 2;
constexpr double width = 2;
constexpr double height = 1;
constexpr double force = 1;

// The ids that GridGenerator::subdivided_hyper_rectangle gives to its sides.
enum Boundary : types::boundary_id { ground = 2, plate = 3 };

// The plate is guided: it neither slides nor tilts, and only its height is free.
isochor::Model<dim> make_model() {
  isochor::Model<dim> model;
  model.set_material(/* lambda */ 1e6, /* mu */ 1.0);
  model.set_displacement(ground, Functions::ZeroFunction<dim>(dim));
  model.set_rigid(plate, {/* centre */ {width / 2, height}, /* translation */ {0.0, std::nullopt},
                          /* rotation */ {0.0}});
  model.set_force(plate, Point<dim>(0, -force));
  return model;
}

class BondedBlock {
public:
  BondedBlock();
  void run(bool is_adaptive, unsigned int cycles);

private:
  Vector<float> solve(bool writes);
  void refine(const Vector<float> &errors);

  ConditionalOStream pcout;
  parallel::distributed::Triangulation<dim> triangulation;
  DoFHandler<dim> dof_handler;
  MappingQ<dim> mapping;
};

BondedBlock::BondedBlock()
    : pcout(std::cout, Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0), triangulation(MPI_COMM_WORLD),
      dof_handler(triangulation), mapping(2) {
  GridGenerator::subdivided_hyper_rectangle(triangulation, {8, 4}, {0, 0}, {width, height}, true);
}

// A system belongs to one mesh, so it lives only within this function. It needs no constraints for the
// hanging nodes. The result is each cell's part of the estimated error.
Vector<float> BondedBlock::solve(bool writes) {
  dof_handler.distribute_dofs(FESystem<dim>(FE_DGQ<dim>(0), dim));
  isochor::SecondOrderSystem<dim> system(mapping, dof_handler, make_model());
  isochor::TrilinosVector displacement;
  system.solve(displacement);

  Vector<float> errors;
  const double estimate = system.estimate_error(errors);
  const double stiffness = -force / system.boundary(plate).displacement[1];
  pcout << std::setw(6) << triangulation.n_global_active_cells() << " cells: estimated error " << std::fixed
        << std::setprecision(4) << estimate << ", stiffness " << std::setprecision(3) << stiffness << '\n';

  if (writes) {
    const auto fields = system.fields();
    DataOut<dim> data_out;
    data_out.add_data_vector(dof_handler, displacement, *fields);
    data_out.build_patches(mapping, 2);
    data_out.write_vtu_with_pvtu_record("./", "block", 0, MPI_COMM_WORLD);
  }
  return errors;
}

// This refines the cells whose error is at least a fifth of the largest. Unlike a fixed fraction, a threshold
// treats cells that mirror each other alike.
void BondedBlock::refine(const Vector<float> &errors) {
  const double largest = Utilities::MPI::max<double>(errors.linfty_norm(), MPI_COMM_WORLD);
  GridRefinement::refine(triangulation, errors, largest / 5);
  triangulation.execute_coarsening_and_refinement();
}

void BondedBlock::run(bool is_adaptive, unsigned int cycles) {
  pcout << (is_adaptive ? "Adaptive" : "Uniform") << " refinement\n";
  for (unsigned int cycle = 1; cycle < cycles; ++cycle) {
    const Vector<float> errors = solve(false);
    if (is_adaptive)
      refine(errors);
    else
      triangulation.refine_global();
  }
  solve(is_adaptive);
}

} // namespace

int main(int argc, char **argv) {
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  try {
    BondedBlock().run(false, 4);
    BondedBlock().run(true, 8);
  } catch (const std::exception &error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
