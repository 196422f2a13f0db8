// The installed parts of the method, against the equations of the paper.

#include "isochor/system.h"
#include "support/errors.h"
#include "support/meshes.h"

#include <deal.II/distributed/tria.h>
#include <deal.II/dofs/dof_renumbering.h>
#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/grid/grid_generator.h>
#include <deal.II/grid/grid_tools.h>
#include <deal.II/lac/trilinos_precondition.h>

#include <numeric>

namespace isochor::test {
namespace {

/// The unit box with μ = 1, clamped all round, and numbered by components.
template <int dim>
struct ClampedBox {
  ClampedBox(unsigned int refinements, double lambda) : triangulation(MPI_COMM_WORLD), dofs(triangulation) {
    dealii::GridGenerator::hyper_cube(triangulation);
    triangulation.refine_global(refinements);
    dofs.distribute_dofs(dealii::FESystem<dim>(dealii::FE_DGQ<dim>(0), dim));
    dealii::DoFRenumbering::component_wise(dofs);
    model.set_material(lambda, 1.0);
    model.set_displacement(0, dealii::Tensor<1, dim>());
    model.set_body_force(dealii::VectorFunctionFromScalarFunctionObject<dim>(
        [](const dealii::Point<dim> &x) { return std::sin(7 * x[0] + 3 * x[1] * x[1]); }, 0, dim));
  }

  /// With `value(centre, component)` in each cell.
  TrilinosVector sample(const std::function<double(const Point &, int)> &value) const {
    TrilinosVector vector(dofs.locally_owned_dofs(), MPI_COMM_WORLD);
    std::vector<dealii::types::global_dof_index> indices(dim);
    for (const auto &cell : dofs.active_cell_iterators())
      if (cell->is_locally_owned()) {
        cell->get_dof_indices(indices);
        for (int i = 0; i < dim; ++i)
          vector[indices[i]] =
              value({cell->center()[0], cell->center()[1], dim == 3 ? cell->center()[dim - 1] : 0}, i);
      }
    vector.compress(dealii::VectorOperation::insert);
    return vector;
  }

  dealii::parallel::distributed::Triangulation<dim> triangulation;
  dealii::DoFHandler<dim> dofs;
  Model<dim> model;
};

TrilinosVector image_of(const TrilinosOperator &op, const TrilinosVector &x) {
  TrilinosVector y;
  op.reinit_range_vector(y, false);
  op.vmult(y, x);
  return y;
}

TrilinosVector image_of(const TrilinosMatrix &matrix, const TrilinosVector &x) {
  TrilinosVector y(matrix.locally_owned_range_indices(), MPI_COMM_WORLD);
  matrix.vmult(y, x);
  return y;
}

double relative_gap(TrilinosVector found, const TrilinosVector &expected) {
  found -= expected;
  return found.l2_norm() / expected.l2_norm();
}

TrilinosVector random_member(const TrilinosMatrix &transfer) {
  TrilinosVector weights(transfer.locally_owned_domain_indices(), MPI_COMM_WORLD);
  Random random(world().rank());
  std::generate(weights.begin(), weights.end(), [&] { return random.real(); });
  return image_of(transfer, weights);
}

TEST(ParallelParts, TheSplitFormHasThePapersVolumeChange) {
  constexpr int n = 8;
  constexpr double lambda = 50;
  const ClampedBox<2> box(3, lambda);
  const CondensedOperator<2> a(box.dofs, box.model);
  const TrilinosVector u = box.sample(noise);

  double squares = 0; // of (3.1)
  for_each_index(Box{{}, {n + 1, n + 1, 1}}, [&](const Index &v) {
    double sum = 0;
    const Box cells = Box{v - Index{1, 1, 0}, v + Index{1, 1, 1}}.intersection({{}, {n, n, 1}});
    for_each_index(cells, [&](const Index &cell) {
      for (int j = 0; j < 2; ++j)
        sum += (cell[j] < v[j] ? 1 : -1) * noise({(cell[0] + 0.5) / n, (cell[1] + 0.5) / n, 0}, j);
    });
    squares += sum * sum / static_cast<double>(cells.size());
  });
  const double volumetric = image_of(a.volume_change(), u).norm_sqr();
  EXPECT_NEAR(volumetric / ((lambda + 1) * squares), 1, 1e-9);
  EXPECT_NEAR((u * image_of(a.shear(), u) + volumetric) / (u * image_of(a, u)), 1, 1e-12);

  // The smoother takes the rows that the matrix would be made of.
  const PatchSmoother<2> smoother(a);
  EXPECT_LT(relative_gap(image_of(a.matrix(), u), image_of(a, u)), 1e-12);
  EXPECT_EQ(relative_gap(image_of(PatchSmoother<2>(a), u), image_of(smoother, u)), 0);
}

/// Section 3.2 gives the dimensions, and (3.10) the kernel.
template <int dim>
void expect_the_papers_spaces() {
  constexpr unsigned int n = 4;
  const ClampedBox<dim> box(3, 1);
  const CondensedOperator<dim> a(box.dofs, box.model);
  const auto p_u = prolongation(a, {CoarseLevel<dim>(a, {2}).centre_space()});
  const auto p_z = prolongation(a, {CoarseLevel<dim>(a, {2}).curl_space()});
  EXPECT_EQ(p_u->n(), dim == 2 ? 2 * n * n : 3 * n * n * n);
  EXPECT_EQ(p_z->n(), dim == 2 ? (n - 1) * (n - 1) : 2 * n * n * n - 3 * n * n + 1);
  for (const bool in_kernel : {false, true}) {
    const auto &p = in_kernel ? p_z : p_u;
    const TrilinosVector v = random_member(*p);
    EXPECT_EQ(image_of(a.volume_change(), v).l2_norm() < 1e-12 * v.l2_norm(), in_kernel);
    EXPECT_LT(relative_gap(image_of(GalerkinCorrection<dim>(a, p, {in_kernel}) * a, v), v), 1e-9);
  }
}

TEST(ParallelParts, TheCorrectionsProjectOnThePapersSpaces) {
  expect_the_papers_spaces<2>();
  expect_the_papers_spaces<3>();
}

TEST(ParallelParts, TheCompositionIsThePapersFormula) {
  const ClampedBox<2> box(4, 100);
  const CondensedOperator<2> a(box.dofs, box.model);
  const CoarseLevel<2> level(a, {4});
  const GalerkinCorrection<2> b_h(a, prolongation(a, {level.vertex_space(), level.flux_space()}));
  const TrilinosVector r = box.sample(noise);
  const auto formula = [&](const TrilinosOperator &s) { // (3.14) and (3.15)
    const TrilinosOperator back = dealii::transpose_operator(s);
    TrilinosVector left = r;
    left -= image_of(a, image_of(s, r));
    const TrilinosVector coarse = image_of(b_h, left);
    TrilinosVector sum = image_of(s, r);
    sum += image_of(back, left);
    sum += coarse;
    sum -= image_of(back, image_of(a, coarse));
    return sum;
  };
  for (const PatchFamily family : {PatchFamily::coloured, PatchFamily::at_vertices, PatchFamily::strided}) {
    const PatchSmoother<2> s(a, {family});
    EXPECT_LT(relative_gap(image_of(TwoGrid<2>(a, s, b_h), r), formula(s)), 1e-8);
    EXPECT_LT(relative_gap(image_of(TwoGrid<2>(a, s, b_h, {2}), r), formula(s + s - s * a * s)), 1e-8);
    const TrilinosVector x = box.sample([](const Point &p, int i) { return noise(p, i + 5); });
    EXPECT_NEAR((x * image_of(s, r)) / (r * image_of(dealii::transpose_operator(s), x)), 1, 1e-8);
  }
}

/// A cycle of the user's own: the splines with their checkerboards, from the installed parts alone.
template <int dim>
TrilinosOperator own_chain(const CondensedOperator<dim> &a, SpaceFamily family, unsigned int ratio) {
  const NestedSpaces<dim> spaces(a, {family, ratio, 0, 0});
  EXPECT_GE(spaces.size(), 2);
  typename GalerkinCorrection<dim>::AdditionalData data;
  data.inverse = [&](const std::shared_ptr<const TrilinosMatrix> &matrix) -> TrilinosOperator {
    return TwoGrid<dim>(matrix, SchwarzSmoother(*matrix, spaces.patches(0)),
                        GalerkinCorrection<dim>(*matrix, spaces.transfer(1)));
  };
  return GalerkinCorrection<dim>(a, spaces.transfer(0), data);
}

TEST(ParallelParts, ThreeLevelsAreComposedFromThem) {
  const ClampedBox<2> box(6, 1e8);
  const CondensedOperator<2> a(box.dofs, box.model);
  const TwoGrid<2> b(a, PatchSmoother<2>(a, {PatchFamily::strided}),
                     own_chain(a, SpaceFamily::splines, 4) + own_chain(a, SpaceFamily::checkerboards, 8));
  const TrilinosVector r = box.sample(noise);
  const TrilinosVector x = box.sample([](const Point &p, int i) { return noise(p, i + 5); });
  EXPECT_NEAR((x * image_of(b, r)) / (r * image_of(b, x)), 1, 1e-5);
  TrilinosVector u(r);
  u = 0;
  EXPECT_LE(System<2>(a, b, box.model).solve_from(u, r), 25);
}

/// A coarser space of the chain must be what the same splines are when they are taken directly.
template <int dim>
void expect_nested_spaces() {
  const ClampedBox<dim> box(dim == 2 ? 4 : 3, 1);
  const CondensedOperator<dim> a(box.dofs, box.model);
  for (const SpaceFamily family : {SpaceFamily::splines, SpaceFamily::checkerboards}) {
    const NestedSpaces<dim> chain(a, {family, 4, 0, 0});
    const TrilinosVector v = image_of(*chain.transfer(0), random_member(*chain.transfer(1)));
    const GalerkinCorrection<dim> projection(a, NestedSpaces<dim>(a, {family, 8}).transfer(0));
    EXPECT_LT(relative_gap(image_of(projection * a, v), v), 1e-7);
  }
  // The checkerboards of a CoarseLevel span the same fields.
  const TrilinosVector v = random_member(*prolongation(a, {CoarseLevel<dim>(a, {4}).checkerboard_space()}));
  const GalerkinCorrection<dim> projection(a,
                                           NestedSpaces<dim>(a, {SpaceFamily::checkerboards, 4}).transfer(0));
  EXPECT_LT(relative_gap(image_of(projection * a, v), v), 1e-7);
}

TEST(ParallelParts, TheSpacesOfAChainAreNested) {
  expect_nested_spaces<2>();
  expect_nested_spaces<3>();
}

TEST(ParallelParts, ACorrectionShowsItsMatrixAndOnePatchInvertsIt) {
  const ClampedBox<2> box(3, 10);
  const CondensedOperator<2> a(box.dofs, box.model);
  const auto p = prolongation(a, {CoarseLevel<2>(a, {2}).vertex_space()});
  const std::shared_ptr<const TrilinosMatrix> matrix = GalerkinCorrection<2>(a, p).matrix();
  TrilinosVector weights(p->locally_owned_domain_indices(), MPI_COMM_WORLD);
  p->Tvmult(weights, box.sample(noise));
  TrilinosVector expected(weights);
  p->Tvmult(expected, image_of(a, image_of(*p, weights)));
  EXPECT_LT(relative_gap(image_of(*matrix, weights), expected), 1e-12);

  Patches whole(world().is_root() ? 1 : 0, Patches::value_type(matrix->m()));
  for (auto &patch : whole)
    std::iota(patch.begin(), patch.end(), 0);
  EXPECT_LT(relative_gap(image_of(SchwarzSmoother(*matrix, whole), expected), weights), 1e-4);
  expect_error([&] { SchwarzSmoother(*matrix, {{0, 0}}); }, "distinct rows");
  expect_error([&] { NestedSpaces<2>(a, {SpaceFamily::splines, 3}); }, "power of 2");
}

TEST(ParallelParts, TheMassMatrixIntegratesTheDensity) {
  const ClampedBox<2> box(3, 1);
  const CondensedOperator<2> a(box.dofs, box.model);
  const auto mass = a.mass_matrix(
      dealii::ScalarFunctionFromFunctionObject<2>([](const dealii::Point<2> &x) { return 1 + 4 * x[1]; }));
  const TrilinosVector along_y = box.sample([](const Point & /*x*/, int i) { return i; });
  EXPECT_NEAR(along_y * image_of(*mass, along_y), 3, 1e-12);
  expect_error([&] { a.mass_matrix(-1.0); }, "negative");
}

/// Returns `value(centre)` for each cell.
template <int dim>
TrilinosVector in_cells(const ClampedBox<dim> &box, const CellCoupling<dim> &coupling,
                        const dealii::Function<dim> &value) {
  TrilinosVector vector(coupling.local_response().locally_owned_range_indices(), MPI_COMM_WORLD);
  for (const auto &cell : box.triangulation.active_cell_iterators())
    if (cell->is_locally_owned())
      vector[cell->global_active_cell_index()] = value.value(cell->center());
  vector.compress(dealii::VectorOperation::insert);
  return vector;
}

/// A pressure p is the eigenstrain p / (3λ + 2μ), and the boundary data fix the sum of the changes of volume.
TEST(ParallelParts, APressureLoadsTheCellsAndTheyChangeTheirVolume) {
  constexpr double lambda = 20;
  ClampedBox<3> box(2, lambda);
  const auto pressure = [](const dealii::Point<3> &x) { return noise({x[0], x[1], x[2]}, 1); };
  box.model.set_displacement(0, dealii::VectorFunctionFromScalarFunctionObject<3>(
                                    [](const dealii::Point<3> &x) { return 0.3 * x[0]; }, 0, 3));
  const CondensedOperator<3> a(box.dofs, box.model);
  const CellCoupling<3> coupling(a);
  const TrilinosVector p = in_cells(box, coupling, dealii::ScalarFunctionFromFunctionObject<3>(pressure));

  Model<3> swollen = box.model;
  swollen.set_eigenstrain(dealii::ScalarFunctionFromFunctionObject<3>(
      [&](const dealii::Point<3> &x) { return pressure(x) / (3 * lambda + 2); }));
  TrilinosVector load = a.right_hand_side(swollen);
  load -= a.right_hand_side(box.model);
  EXPECT_LT(relative_gap(image_of(coupling.load(), p), load), 1e-10);

  TrilinosVector u;
  const System<3> system(box.dofs, swollen);
  system.solve(u, 1e-10);
  TrilinosVector changes = coupling.offset(box.model);
  coupling.load().Tvmult_add(changes, u);
  coupling.local_response().vmult_add(changes, p);
  EXPECT_NEAR(changes.mean_value() * 64, 0.3, 1e-9);
  const auto stresses = system.stress(u);
  for (const auto &cell : box.triangulation.active_cell_iterators())
    if (cell->is_locally_owned()) {
      EXPECT_NEAR(64 * changes[cell->global_active_cell_index()],
                  (dealii::trace(stresses[cell->active_cell_index()]) + 3 * pressure(cell->center())) /
                      (3 * lambda + 2),
                  1e-8);
    }
}

/// A clamped body bears the stress -2μ ε under a uniform shear ε that it would take by itself.
TEST(ParallelParts, AnEigenstrainAnswersWithItsStress) {
  const ClampedBox<2> box(2, 5);
  const CondensedOperator<2> a(box.dofs, box.model);
  dealii::SymmetricTensor<2, 2> shear;
  shear[0][1] = 0.5;
  const CellCoupling<2> coupling(a, {CouplingKind::eigenstrain, shear});
  const TrilinosVector ones = in_cells(box, coupling, dealii::Functions::ConstantFunction<2>(1));
  EXPECT_LT(image_of(coupling.load(), ones).linfty_norm(), 1e-13);
  TrilinosVector expected = ones;
  expected *= -1.0 / 16;
  EXPECT_LT(relative_gap(image_of(coupling.local_response(), ones), expected), 1e-12);
}

TEST(ParallelParts, ASolveFromAGoodStartIsShort) {
  const ClampedBox<2> box(6, 1e4);
  const System<2> system(box.dofs, box.model);
  TrilinosVector expected;
  const unsigned int cold = system.solve(expected);
  TrilinosVector u = expected;
  u *= 0;
  EXPECT_EQ(system.solve_from(u), cold);

  TrilinosVector added = system.right_hand_side();
  added *= 1e-3;
  expected *= 1.001;
  EXPECT_LT(system.solve_from(u, added), cold);
  EXPECT_LT(relative_gap(u, expected), 2e-6);
  TrilinosVector empty;
  expect_error([&] { system.solve_from(empty); }, "a vector has 0 entries");
}

TEST(ParallelParts, WithoutALoadAnyStartEndsAtZero) {
  ClampedBox<2> box(3, 1);
  box.model.set_body_force(dealii::Tensor<1, 2>());
  TrilinosVector u = box.sample(noise);
  EXPECT_EQ(System<2>(box.dofs, box.model).solve_from(u), 0);
  EXPECT_EQ(u.linfty_norm(), 0);
}

TEST(ParallelParts, ASystemTakesAPreconditionerThatOutlivesItsParts) {
  const ClampedBox<2> box(5, 1e6);
  const System<2> own = [&] {
    const CondensedOperator<2> a(box.dofs, box.model);
    const CoarseLevel<2> level(a);
    const TwoGrid<2> b(a, PatchSmoother<2>(a),
                       GalerkinCorrection<2>(a, prolongation(a, {level.centre_space()})) +
                           GalerkinCorrection<2>(a, prolongation(a, {level.curl_space()}), {true}));
    return System<2>(a, b, box.model);
  }();
  TrilinosVector found;
  TrilinosVector expected;
  EXPECT_LE(own.solve(found), 45);
  System<2>(box.dofs, box.model).solve(expected);
  EXPECT_LT(relative_gap(found, expected), 1e-5);
}

TEST(ParallelParts, APreconditionerOfDealIIServesAsTheCorrection) {
  const ClampedBox<2> box(4, 1);
  const CondensedOperator<2> a(box.dofs, box.model);
  dealii::TrilinosWrappers::PreconditionAMG amg;
  amg.initialize(a.matrix());
  const TwoGrid<2> b(a, PatchSmoother<2>(a), dealii::linear_operator<TrilinosVector>(a.matrix(), amg));
  TrilinosVector u;
  EXPECT_LE(System<2>(a, b, box.model).solve(u, 1e-8), 15);
  EXPECT_LT(relative_gap(image_of(a, u), a.right_hand_side(box.model)), 1e-6);
}

TEST(ParallelParts, BadInputIsNamed) {
  ClampedBox<2> box(2, 1);
  dealii::GridTools::rotate(0.3, box.triangulation);
  const CondensedOperator<2> a(box.dofs, box.model);
  expect_error([&] { CondensedOperator<2>(box.dofs, box.model, {0}); }, "load quadrature");
  expect_error([&] { PatchSmoother<2>(a, {PatchFamily::coloured}); }, "lattice");
  expect_error([&] { PatchSmoother<2>(a, {PatchFamily::strided, 5}); }, "extent 3, or 4");
  expect_error([&] { PatchSmoother<2>(a, {PatchFamily::at_vertices, 1}); }, "from 2 to 6");
  expect_error([&] { PatchSmoother<2>(a, {PatchFamily::at_vertices, 2, 2.0}); }, "damping");
  expect_error([&] { CoarseLevel<2>(a, {3}); }, "power of 2");
  expect_error([&] { CoarseLevel<2>(a, {16}); }, "2 times more");
  expect_error([&] { TwoGrid<2>(a, a, a, {0}); }, "one sweep");
  const auto constant = [&](unsigned int function, double value) {
    return prolongation(
        a, {{1, [=](const auto & /*cell*/, const auto &add) { add(function, dealii::Point<2>(value, 0)); }}});
  };
  expect_error([&] { constant(1, 1); }, "has no function 1");
  expect_error([&] { constant(0, HUGE_VAL); }, "not finite");
  EXPECT_EQ(image_of(GalerkinCorrection<2>(a, constant(0, 0)), box.sample(noise)).l2_norm(), 0);
  const auto zeros = std::make_shared<TrilinosMatrix>();
  zeros->copy_from(*constant(0, 1));
  *zeros *= 0;
  expect_error([&] { GalerkinCorrection<2>(a, zeros); }, "a column of the transfer is zero");

  const ClampedBox<2> finer(3, 1);
  const CondensedOperator<2> other(finer.dofs, finer.model);
  expect_error([&] { GalerkinCorrection<2>(other, constant(0, 1)); }, "rows of the transfer");
  expect_error([&] { image_of(a, finer.sample(noise)); }, "a vector has 128 entries");
  expect_error([&] { prolongation(other, {CoarseLevel<2>(a, {2}).vertex_space()}); },
               "no locally owned cell");
}

} // namespace
} // namespace isochor::test
