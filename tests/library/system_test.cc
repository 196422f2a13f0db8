// The library for a triangulation of the user's own.

#include "isochor/system.h"
#include "support/errors.h"
#include "support/meshes.h"

#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_renumbering.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/lac/solver_cg.h>
#include <deal.II/numerics/data_out.h>

namespace isochor::test {
namespace {

using Vector = System<2>::Vector;

/// Lamé's tube, as in LameShell.
struct Tube {
  explicit Tube(dealii::Triangulation<2> &triangulation) : dof_handler(triangulation) {
    dealii::GridGenerator::quarter_hyper_shell(triangulation, {}, 1, 2, 2, true);
    triangulation.refine_global(5);
    dof_handler.distribute_dofs(dealii::FESystem<2>(dealii::FE_DGQ<2>(0), 2));
    model.set_material(
        1e4, dealii::ScalarFunctionFromFunctionObject<2>([](const dealii::Point<2> &) { return 1.0; }));
    model.set_pressure(0, 1.0);
    model.set_displacement(2, dealii::Functions::ZeroFunction<2>(2), std::vector<bool>{true, false});
    model.set_displacement(3, dealii::Tensor<1, 2>(), std::vector<bool>{false, true});
  }

  void expect_solution(const System<2> &system, const Vector &u) const {
    const LameShell exact(2, 1e4);
    const auto stresses = system.stress(u);
    std::vector<dealii::types::global_dof_index> dofs(2);
    Sizes errors;
    for (const auto &cell : dof_handler.active_cell_iterators())
      if (cell->is_locally_owned()) {
        const Point x{cell->center()[0], cell->center()[1], 0};
        cell->get_dof_indices(dofs);
        for (int i = 0; i < 2; ++i) {
          keep_largest(errors.displacement, u[dofs[i]] - exact.displacement(x, i));
          for (int j = 0; j < 2; ++j)
            keep_largest(errors.stress, stresses[cell->active_cell_index()][i][j] - exact.stress(x, i, j));
        }
      }
    EXPECT_LT(errors.displacement, 2e-3);
    EXPECT_LT(errors.stress, 2e-2);
  }

  dealii::DoFHandler<2> dof_handler;
  Model<2> model;
};

TEST(ParallelSystem, OfSecondOrderTakesALocallyRefinedTriangulation) {
  dealii::parallel::distributed::Triangulation<2> distributed(MPI_COMM_WORLD);
  dealii::Triangulation<2> serial;
  for (dealii::Triangulation<2> *triangulation :
       {static_cast<dealii::Triangulation<2> *>(&distributed), &serial}) {
    Tube tube(*triangulation);
    for (const auto &cell : triangulation->active_cell_iterators())
      if (cell->is_locally_owned() && cell->center().norm() < 1.2)
        cell->set_refine_flag();
    triangulation->execute_coarsening_and_refinement();
    tube.dof_handler.distribute_dofs(dealii::FESystem<2>(dealii::FE_DGQ<2>(0), 2));

    const dealii::MappingQ<2> mapping(2);
    SecondOrderSystem<2> system(mapping, tube.dof_handler, tube.model);
    EXPECT_THROW(system.strain_energy(), std::runtime_error);
    Vector u;
    system.solve(u);
    EXPECT_NEAR(system.strain_energy() / (M_PI / 24 * (4 + 1 / (1e4 + 1))), 1, 1e-6);
    dealii::Vector<float> errors;
    const double estimate = system.estimate_error(errors);
    EXPECT_LT(estimate, 5e-4);
    EXPECT_NEAR(std::sqrt(dealii::Utilities::MPI::sum(
                    errors.norm_sqr(), triangulation == &serial ? MPI_COMM_SELF : MPI_COMM_WORLD)) /
                    estimate,
                1, 1e-5);

    const auto fields = system.fields();
    dealii::DataOut<2> output;
    output.add_data_vector(tube.dof_handler, u, *fields);
    output.build_patches(mapping, 2, dealii::DataOut<2>::curved_inner_cells);
    for (const auto &patch : output.get_patches()) // The last rows are the coordinates.
      EXPECT_NEAR(
          std::hypot(patch.data(0, 4), patch.data(1, 4)) *
              std::hypot(patch.data(patch.data.n_rows() - 2, 4), patch.data(patch.data.n_rows() - 1, 4)),
          2.0 / 3, 1e-4);
  }
}

TEST(ParallelSystem, ServesTheSolversOfDealIIInAnyNumbering) {
  for (const bool renumbered : {false, true}) {
    dealii::parallel::distributed::Triangulation<2> triangulation(MPI_COMM_WORLD);
    Tube tube(triangulation);
    if (renumbered)
      dealii::DoFRenumbering::component_wise(tube.dof_handler);
    const System<2> system(tube.dof_handler, tube.model);
    EXPECT_TRUE(system.warnings().empty());

    const Vector &b = system.right_hand_side();
    Vector u(b);
    u = 0;
    dealii::SolverControl control(60, 1e-8 * b.l2_norm());
    dealii::SolverCG<Vector>(control).solve(system.matrix(), u, b, system.preconditioner());
    tube.expect_solution(system, u);

    Vector product(b);
    system.system_operator().vmult(product, u);
    product -= b;
    EXPECT_LT(product.l2_norm(), 1e-6 * b.l2_norm());
  }
}

TEST(ParallelSystem, ThePreconditionerIsSymmetricAndPositive) {
  dealii::parallel::distributed::Triangulation<2> triangulation(MPI_COMM_WORLD);
  const Tube tube(triangulation);
  const auto preconditioner = System<2>(tube.dof_handler, tube.model).preconditioner();
  Random random(world().rank());
  std::array<Vector, 4> vectors;
  for (Vector &vector : vectors) {
    preconditioner.reinit_domain_vector(vector, false);
    std::generate(vector.begin(), vector.end(), [&] { return random.real(); });
  }
  auto &[x, y, bx, by] = vectors;
  preconditioner.vmult(bx, x);
  preconditioner.vmult(by, y);
  EXPECT_GT(x * bx, 0);
  EXPECT_NEAR(y * bx, x * by, 1e-8 * (x * bx));
}

TEST(ParallelSystem, SolvesOnASerialTriangulationWithMaterialIds) {
  dealii::Triangulation<2> triangulation;
  Tube tube(triangulation);
  for (const auto &cell : triangulation.active_cell_iterators())
    cell->set_material_id(7);
  tube.model.set_material(1.0, 5.0);
  tube.model.set_material(7, 1e4, 1.0);
  const System<2> system(tube.dof_handler, tube.model);
  Vector u;
  EXPECT_LE(system.solve(u), 60);
  tube.expect_solution(system, u);
}

TEST(ParallelSystem, BadInputIsNamed) {
  dealii::parallel::distributed::Triangulation<2> triangulation(MPI_COMM_WORLD);
  Tube tube(triangulation);
  const auto expect = [&](const std::function<void(Model<2> &)> &change, const std::string &words) {
    expect_error(
        [&] {
          Model<2> model = tube.model;
          change(model);
          const System<2> system(tube.dof_handler, model);
        },
        words);
  };
  expect([](Model<2> &model) { model.set_pressure(9, 1.0); }, "no boundary \"9\"; it has 0, 1, 2, 3");
  expect([](Model<2> &model) { model.set_traction(1, 1.0); }, "has 1 components, but needs 2");
  expect([](Model<2> &model) { model.set_material(1.0, -1.0); }, "set_material");
  expect([](Model<2> &model) { model = {}; }, "no material fills the cell");

  for (const auto &cell : triangulation.active_cell_iterators())
    if (cell->is_locally_owned() && cell->center().norm() < 1.1)
      cell->set_refine_flag();
  triangulation.execute_coarsening_and_refinement();
  tube.dof_handler.distribute_dofs(dealii::FESystem<2>(dealii::FE_DGQ<2>(0), 2));
  expect([](Model<2> &) {}, "hanging node at");
  tube.dof_handler.distribute_dofs(dealii::FESystem<2>(dealii::FE_DGQ<2>(1), 2));
  expect([](Model<2> &) {}, "must have FESystem(FE_DGQ(0), dim)");
}

} // namespace
} // namespace isochor::test
