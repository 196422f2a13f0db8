// What a Model can state, on problems whose stress is uniform and known.

#include "isochor/system.h"
#include "support/errors.h"
#include "support/meshes.h"

#include <deal.II/distributed/tria.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/fe/mapping_q.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/lac/solver_gmres.h>
#include <deal.II/lac/trilinos_precondition.h>
#include <deal.II/physics/transformations.h>

namespace isochor::test {
namespace {

using Pair = dealii::Point<2>;

/// The unit box, whose boundary ids are the Sides. With λ = μ = 1, Young's modulus is 5/2 and Poisson's ratio
/// 1/4, and in plane strain the modulus in tension is 8/3.
template <int dim>
struct Specimen {
  Specimen() : triangulation(MPI_COMM_WORLD), dofs(triangulation) {
    dealii::GridGenerator::hyper_cube(triangulation, 0, 1, true);
    triangulation.refine_global(dim == 2 ? 3 : 2);
    dofs.distribute_dofs(dealii::FESystem<dim>(dealii::FE_DGQ<dim>(0), dim));
    model.set_material(1.0, 1.0);
  }

  void add_roller(int side) {
    dealii::ComponentMask mask(dim, false);
    mask.set(side / 2, true);
    model.set_displacement(side, dealii::Tensor<1, dim>(), mask);
  }

  /// Solves at this `order`, which may be 1 or 2.
  BoundaryTotals<dim> totals(int order, int side) const {
    TrilinosVector u;
    if (order == 1) {
      const System<dim> system(dofs, model);
      system.solve(u);
      return system.boundary(side, u);
    }
    SecondOrderSystem<dim> system(mapping, dofs, model);
    system.solve(u, 1e-8);
    return system.boundary(side);
  }

  dealii::parallel::distributed::Triangulation<dim> triangulation;
  dealii::DoFHandler<dim> dofs;
  dealii::MappingQ<dim> mapping{1};
  Model<dim> model;
};

/// An orthotropic stiffness is turned, and an eigenstrain acts in a body that is clamped all round.
template <int dim>
void expect_the_stress_of_a_turned_crystal(const Coefficient<dim> &angles,
                                           const dealii::Tensor<2, dim> &turn) {
  dealii::SymmetricTensor<4, dim> stiffness;
  dealii::SymmetricTensor<2, dim> strain;
  for (int i = 0; i < dim; ++i)
    for (int j = 0; j < dim; ++j) {
      stiffness[i][j][i][j] = 1 + i + j;
      stiffness[i][i][j][j] = i == j ? 9 - 2 * i : 1;
      strain[i][j] = 0.1 * (1 + i * j) + 0.05 * (i + j);
    }
  const dealii::SymmetricTensor<2, dim> stress =
      -(dealii::Physics::Transformations::basis_transformation(stiffness, turn) * strain);
  Specimen<dim> box;
  box.model.set_stiffness(0, stiffness, angles);
  box.model.set_eigenstrain(7.0);
  box.model.set_eigenstrain(0, strain);
  for (int side = 0; side < 2 * dim; ++side)
    box.model.set_displacement(side, dealii::Tensor<1, dim>());
  for (const int order : {1, 2})
    EXPECT_LT((box.totals(order, y_max).force - stress * dealii::Point<dim>::unit_vector(1)).norm(), 1e-6)
        << order;
}

TEST(ParallelModel, StatesAnisotropyAndEigenstrain) {
  using namespace dealii::Physics::Transformations::Rotations;
  expect_the_stress_of_a_turned_crystal<2>(30.0, rotation_matrix_2d(M_PI / 6));
  const auto about = [](int axis, double degrees) {
    const dealii::Tensor<1, 3> direction = dealii::Point<3>::unit_vector(axis);
    return rotation_matrix_3d(direction, degrees * M_PI / 180);
  };
  expect_the_stress_of_a_turned_crystal<3>(dealii::Point<3>(30, 40, 50),
                                           about(2, 30) * about(0, 40) * about(2, 50));
}

TEST(ParallelModel, StatesHeatInEachKindOfPlane) {
  Specimen<2> box;
  box.add_roller(x_min);
  box.add_roller(y_min);
  box.model.set_pressure(y_max, 0.0);
  box.model.set_eigenstrain(0.01);
  for (const int order : {1, 2}) {
    box.model.set_plane(Plane::strain);
    EXPECT_NEAR(box.totals(order, y_max).displacement[1], 0.0125, 1e-8);
    box.model.set_plane(Plane::stress);
    EXPECT_NEAR(box.totals(order, y_max).displacement[1], 0.01, 1e-8);
  }
  box.model.set_plane(Plane::axisymmetric);
  box.model.set_force(y_max, Pair(0, M_PI));
  EXPECT_NEAR(box.totals(2, y_max).displacement[1], 0.01 + 0.4, 1e-6);
}

TEST(ParallelModel, StatesSlantedRollersAndSprings) {
  Specimen<2> box;
  dealii::GridTools::rotate(0.5, box.triangulation);
  box.model.set_normal_displacement(y_min, 0.0);
  box.model.set_normal_displacement(x_min, 0.1);
  box.model.set_spring(x_max, 4);
  const Pair axis(std::cos(0.5), std::sin(0.5));
  EXPECT_LT((box.totals(2, x_max).force - 0.1 / (3.0 / 8 + 1.0 / 4) * axis).norm(), 1e-7);
}

TEST(ParallelModel, StatesTotalLoadsAndPlates) {
  for (const int order : {1, 2}) {
    Specimen<2> box;
    box.model.set_displacement(x_min, Pair());
    box.model.set_force(x_max, Pair(2, 0));
    box.model.set_moment(x_max, 3, Pair(1, 0.5));
    for (const bool is_rigid : {false, true}) {
      if (is_rigid)
        box.model.set_rigid(x_max, {Pair(1, 0.5)});
      const BoundaryTotals<2> reaction = box.totals(order, x_min);
      EXPECT_LT((reaction.force + Pair(2, 0)).norm(), 1e-4);
      EXPECT_NEAR(reaction.moment, -(3 - 0.5 * 2), 1e-4);
    }

    // Without contraction a plate leaves the stress uniform.
    Specimen<3> cube;
    cube.model.set_material(0.0, 1.0);
    cube.model.set_displacement(z_min, dealii::Tensor<1, 3>());
    cube.model.set_rigid(z_max, {{0.5, 0.5, 1}, {0.0, 0.0, std::nullopt}, {std::nullopt, 0.0, 0.0}});
    cube.model.set_force(z_max, dealii::Point<3>(0, 0, 3));
    const BoundaryTotals<3> plate = cube.totals(order, z_max);
    EXPECT_NEAR(plate.displacement[2], 1.5, 1e-5);
    EXPECT_LT(plate.rotation.value().norm(), 1e-5);
  }
}

/// Without contraction, bending turns the end by M L / (E I).
TEST(ParallelModel, APlateTurnsUnderAMoment) {
  Specimen<2> box;
  box.model.set_material(0.0, 1.0);
  box.model.set_displacement(x_min, Pair());
  box.model.set_rigid(x_max, {Pair(1, 0.5)});
  box.model.set_moment(x_max, 1, Pair(1, 0.5));
  const BoundaryTotals<2> plate = box.totals(2, x_max);
  EXPECT_NEAR(plate.rotation.value(), 6, 1e-4);
  EXPECT_NEAR(plate.displacement[1], 3, 1e-4);
}

TEST(ParallelModel, StatesAFreeBody) {
  Specimen<2> box;
  box.model.set_pressure(x_min, 1.0);
  box.model.set_pressure(x_max, 1.0);
  box.model.set_free_body();
  for (const int order : {1, 2})
    EXPECT_NEAR(box.totals(order, x_max).displacement[0], -3.0 / 16, 1e-6);
}

TEST(ParallelModel, ANewLoadKeepsTheSetUp) {
  Specimen<2> box;
  box.add_roller(x_min);
  box.add_roller(y_min);
  Model<2> second = box.model;
  box.model.set_pressure(y_max, 5.0);
  box.model.set_pressure(x_max, 0.0);
  second.set_material(1.0, 1.0);
  second.set_force(x_max, Pair(8, 0));
  second.set_eigenstrain(0.4);

  System<2> first_order(box.dofs, box.model);
  const TrilinosMatrix *matrix = &first_order.matrix();
  first_order.set_load(second);
  TrilinosVector u;
  first_order.solve(u);
  EXPECT_NEAR(first_order.boundary(x_max, u).displacement[0], 3.5, 1e-6);
  EXPECT_EQ(&first_order.matrix(), matrix);

  int set_ups = 0;
  SecondOrderSystem<2>::AdditionalData data;
  data.approximate_inverse = [&](const TrilinosMatrix &condensed) {
    ++set_ups;
    const auto amg = std::make_shared<dealii::TrilinosWrappers::PreconditionAMG>();
    amg->initialize(condensed);
    TrilinosOperator inverse;
    inverse.vmult = [amg](TrilinosVector &x, const TrilinosVector &b) { amg->vmult(x, b); };
    return inverse;
  };
  SecondOrderSystem<2> second_order(box.mapping, box.dofs, box.model, data);
  second_order.solve(u, 1e-8);
  EXPECT_NEAR(second_order.boundary(y_max).displacement[1], -15.0 / 8, 1e-6);
  second_order.set_load(second);
  EXPECT_THROW(second_order.strain_energy(), std::runtime_error);

  using BlockVector = SecondOrderSystem<2>::BlockVector;
  const BlockVector &b = second_order.right_hand_side();
  BlockVector x;
  x.reinit(b);
  dealii::SolverControl control(200, 1e-10);
  dealii::SolverGMRES<BlockVector>(control).solve(second_order.system_operator(), x, b,
                                                  second_order.preconditioner());
  second_order.set_solution(x, u);
  EXPECT_NEAR(second_order.boundary(x_max).displacement[0], 3.5, 1e-6);
  EXPECT_EQ(set_ups, 1);
  data.maximum_iterations = 2;
  expect_error([&] { SecondOrderSystem<2>(box.mapping, box.dofs, box.model, data).solve(u); }, "iterations");
  expect_error([&] { second_order.set_solution(BlockVector(), u); }, "blocks of right_hand_side()");

  const auto expect_refused = [&](const std::function<void(Model<2> &)> &change, const std::string &words) {
    Model<2> changed = second;
    change(changed);
    expect_error([&] { first_order.set_load(changed); }, words);
    expect_error([&] { second_order.set_load(changed); }, words);
  };
  expect_refused([](Model<2> &model) { model.set_material(1.0, 2.0); }, "the materials");
  expect_refused([](Model<2> &model) { model.set_plane(Plane::stress); }, "set_plane()");
  expect_refused([](Model<2> &model) { model.set_displacement(y_max, Pair()); }, "support of boundary 3");
  expect_refused([](Model<2> &model) { model.set_pressure(9, 1.0); }, "boundary 9 had no condition");
  EXPECT_NEAR(second_order.boundary(x_max).displacement[0], 3.5, 1e-6);
}

TEST(ParallelModel, ContradictionsAreNamed) {
  Specimen<2> box;
  box.model.set_displacement(x_min, Pair());
  const auto expect = [&](int order, const std::function<void(Model<2> &)> &change,
                          const std::string &words) {
    const Model<2> sound = box.model;
    expect_error(
        [&] {
          change(box.model);
          box.totals(order, x_max);
        },
        words);
    box.model = sound;
  };
  expect(
      1, [](Model<2> &) {}, "no condition on boundary 1");
  expect(
      1, [](Model<2> &model) { model.set_spring(x_max, 1); }, "needs a SecondOrderSystem");
  expect(
      1, [](Model<2> &model) { model.set_plane(Plane::axisymmetric); }, "needs a SecondOrderSystem");
  expect(
      2, [](Model<2> &model) { model.set_spring(x_max, 2, -1); }, "cannot be negative");
  expect(
      2, [](Model<2> &model) { model.set_spring(x_min, 1); }, "cannot have a displacement");
  expect(
      2, [](Model<2> &model) { model.set_normal_displacement(x_min, 0.0); }, "no other condition");
  expect(
      1, [](Model<2> &model) { model.set_rigid(x_min, {}); }, "only a force and a moment");
  expect(
      1, [](Model<2> &model) { model.set_force(x_min, Pair(0, 1)); }, "along y cannot act");
  expect(
      1, [](Model<2> &model) { model.set_force(x_max, Pair(0, HUGE_VAL)); }, "not finite");
  expect(
      1, [](Model<2> &model) { model.set_eigenstrain(Pair()); }, "needs 1 or 4");
  expect(
      1, [](Model<2> &model) { model.set_eigenstrain(0, 1.0); }, "no material of its own");
  expect(
      1, [](Model<2> &model) { model.set_stiffness({}); }, "not positive definite");

  box.model.set_rigid(x_max, {Pair(1, 0.5)});
  expect(
      1, [](Model<2> &model) { model.set_moment(x_max, 1, Pair()); }, "centre of the plate");
  expect_error([&] { System<2>(box.dofs, box.model).right_hand_side(); }, "solve()");
  expect_error([&] { CondensedOperator<2>(box.dofs, box.model).right_hand_side(box.model); }, "solve()");
}

} // namespace
} // namespace isochor::test
