// A thick rubber tube under an inner pressure, in the manner of deal.II's tutorial programs.
//
// The program makes the triangulation, and solves and writes with deal.II. isochor takes the place of the
// assembly and of the preconditioner. The hoop stress is compared with Lamé's solution on three meshes.

#include <isochor/system.h>

#include <deal.II/base/conditional_ostream.h>
#include <deal.II/distributed/tria.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/numerics/data_out.h>

#include <iostream>

namespace {

using namespace dealii;

constexpr int dim = 2;
constexpr double inner_radius = 1;
constexpr double outer_radius = 2;
constexpr double pressure = 1;

// The ids that GridGenerator::quarter_hyper_shell gives to its boundaries.
enum Boundary : types::boundary_id { bore = 0, on_y_axis = 2, on_x_axis = 3 };

class TubeProblem {
public:
  TubeProblem();
  void run();

private:
  void setup_system();
  unsigned int solve();
  double hoop_stress_error() const;
  void output_results(unsigned int cycle) const;

  ConditionalOStream pcout;
  parallel::distributed::Triangulation<dim> triangulation;
  DoFHandler<dim> dof_handler;
  std::unique_ptr<isochor::System<dim>> system;
  TrilinosWrappers::MPI::Vector solution;
};

TubeProblem::TubeProblem()
    : pcout(std::cout, Utilities::MPI::this_mpi_process(MPI_COMM_WORLD) == 0), triangulation(MPI_COMM_WORLD),
      dof_handler(triangulation) {}

// The only unknowns are one displacement vector in each cell. Stress and rotation are eliminated around each
// vertex while the system is assembled. Wherever a number stands below, a dealii::Function may stand too.
void TubeProblem::setup_system() {
  dof_handler.distribute_dofs(FESystem<dim>(FE_DGQ<dim>(0), dim));

  isochor::Model<dim> model;
  model.set_material(/* lambda */ 1e6, /* mu */ 1.0);
  model.set_pressure(bore, pressure);
  const Functions::ZeroFunction<dim> zero(dim);
  model.set_displacement(on_y_axis, zero, dof_handler.get_fe().component_mask(FEValuesExtractors::Scalar(0)));
  model.set_displacement(on_x_axis, zero, dof_handler.get_fe().component_mask(FEValuesExtractors::Scalar(1)));

  system = std::make_unique<isochor::System<dim>>(dof_handler, model);
  for (const std::string &warning : system->warnings())
    pcout << "Warning: " << warning << '\n';
}

// The matrix is symmetric and positive definite. A residual is a fair test here because the load is a force.
// With prescribed displacements it is of the size of lambda, and System::solve() is the safer way.
unsigned int TubeProblem::solve() {
  const TrilinosWrappers::MPI::Vector &rhs = system->right_hand_side();
  solution.reinit(rhs);
  SolverControl control(200, 1e-8 * rhs.l2_norm());
  SolverCG<TrilinosWrappers::MPI::Vector> cg(control);
  cg.solve(system->system_operator(), solution, rhs, system->preconditioner());
  return control.last_step();
}

// The stress is recovered by the same local systems, and not by differentiating the displacement.
double TubeProblem::hoop_stress_error() const {
  const std::vector<SymmetricTensor<2, dim>> stress = system->stress(solution);
  const double mean = pressure / (std::pow(outer_radius / inner_radius, 2) - 1);
  double error = 0;
  for (const auto &cell : triangulation.active_cell_iterators())
    if (cell->is_locally_owned()) {
      const Point<dim> x = cell->center();
      const Tensor<1, dim> hoop = cross_product_2d(x) / x.norm();
      const double exact = mean * (1 + outer_radius * outer_radius / x.square());
      error = std::max(error, std::abs(hoop * (stress[cell->active_cell_index()] * hoop) / exact - 1));
    }
  return Utilities::MPI::max(error, MPI_COMM_WORLD);
}

void TubeProblem::output_results(unsigned int cycle) const {
  const auto fields = system->fields(solution);
  DataOut<dim> data_out;
  data_out.attach_dof_handler(dof_handler);
  data_out.add_data_vector(solution, *fields);
  data_out.build_patches();
  data_out.write_vtu_with_pvtu_record("./", "tube", cycle, MPI_COMM_WORLD);
}

// Uniform refinement serves twice: it brings the cells closer to parallelograms, which the scheme needs, and
// it gives the preconditioner its coarse level.
void TubeProblem::run() {
  GridGenerator::quarter_hyper_shell(triangulation, Point<dim>(), inner_radius, outer_radius, 2, true);
  triangulation.refine_global(3);
  for (unsigned int cycle = 0; cycle < 3; ++cycle) {
    system.reset();
    triangulation.refine_global();
    setup_system();
    const unsigned int iterations = solve();
    const double error = hoop_stress_error();
    pcout << dof_handler.n_dofs() << " unknowns, " << iterations << " iterations, hoop stress error " << error
          << '\n';
    output_results(cycle);
  }
}

} // namespace

int main(int argc, char **argv) {
  const Utilities::MPI::MPI_InitFinalize mpi(argc, argv, 1);
  try {
    TubeProblem().run();
  } catch (const std::exception &error) {
    std::cerr << error.what() << '\n';
    return 1;
  }
}
