#include "isochor/grid/discretization/assembled_operator.h"
#include "isochor/grid/discretization/cell_stencils.h"
#include "isochor/grid/solver/coarse/coarse_space.h"
#include "isochor/grid/solver/two_grid.h"
#include "support/system.h"

#include <Eigen/QR>

namespace isochor::test {
namespace {

using Matrix = Eigen::MatrixXd;

/// The unknowns of a lattice, by node and then by component.
struct Lattice {
  Box box;
  int components;

  int size() const { return static_cast<int>(box.size()) * components; }
  int operator()(const Index &node, int c) const {
    return static_cast<int>(box.offset(node)) * components + c;
  }

  template <typename Visitor>
  void for_each(Visitor &&visit) const {
    for_each_index(box, [&](const Index &node) {
      for (int c = 0; c < components; ++c)
        visit(node, c);
    });
  }
};

Lattice fine_lattice(const Mesh &mesh) {
  return {mesh.cells(), mesh.dim()};
}

Lattice coarse_lattice(const TensorTransfer &transfer) {
  return {transfer.coarse_lattice(), static_cast<int>(transfer.components().size())};
}

template <typename Map>
Matrix matrix_of(const Lattice &rows, const Lattice &columns, const Map &map) {
  Matrix matrix(rows.size(), columns.size());
  columns.for_each([&](const Index &node, int c) {
    Field x(columns.box, {}, columns.components);
    Field y(rows.box, {}, rows.components);
    x(node, c) = 1;
    map(x, y);
    rows.for_each([&](const Index &row, int i) { matrix(rows(row, i), columns(node, c)) = y(row, i); });
  });
  return matrix;
}

Matrix prolongation(const TensorTransfer &transfer, const Lattice &fine) {
  return matrix_of(fine, coarse_lattice(transfer),
                   [&](const Field &x, Field &y) { transfer.prolong_add(x, y); });
}

Matrix dense(const StencilMatrix &stencils, const Lattice &lattice) {
  Matrix matrix = Matrix::Zero(lattice.size(), lattice.size());
  for_each_index(stencils.ids.box().intersection(lattice.box), [&](const Index &node) {
    for_each_entry(stencils, node, [&](int i, const Index &other, int k, double value) {
      ASSERT_TRUE(lattice.box.contains(other));
      matrix(lattice(node, i), lattice(other, k)) = value;
    });
  });
  return matrix;
}

int rank_of(const Matrix &matrix) {
  return static_cast<int>(Eigen::ColPivHouseholderQR<Matrix>(matrix).setThreshold(1e-10).rank());
}

Problem clamped_box(const Index &cells, bool graded) {
  Problem problem = box_case(cells, 10).problem;
  Random random(1);
  if (graded)
    grade_randomly(problem, random);
  clamp_all_sides(problem);
  return problem;
}

TensorTransfer from_cells(const Mesh &mesh, const SplineSpace &space) {
  return spline_transfer(mesh, SplineSpace::of_cells(mesh.dim()), space);
}

/// D_h, with scaled rows.
Matrix volume_change(const GridSystem &system) {
  const Numbering numbering(system.mesh.layout(), [](const Index &, int) { return true; });
  const SparseMatrix sparse = assemble_volume_change(system.regions, numbering);
  const int size = fine_lattice(system.mesh).size();
  Matrix matrix(system.mesh.vertices_of(system.mesh.cells()).size(), size);
  for (int column = 0; column < size; ++column) {
    std::vector<double> unit(size);
    unit[column] = 1;
    const std::vector<double> values = sparse.times(unit);
    for (int row = 0; row < matrix.rows(); ++row)
      matrix(row, column) = values.at(row);
  }
  return matrix;
}

/// K_h of a `potential` on the edges along `edge`, named by their lower vertex: the circulation around each
/// face, averaged over the two faces of a cell and divided by their area. Plane potentials lie along z.
Eigen::VectorXd curl(const Mesh &mesh, int edge, const std::function<double(const Index &)> &potential) {
  const Lattice fine = fine_lattice(mesh);
  Eigen::VectorXd u = Eigen::VectorXd::Zero(fine.size());
  fine.for_each([&](const Index &cell, int i) {
    if (i == edge)
      return;
    const int j = 3 - i - edge;
    const double area = mesh.volume(cell) / mesh.width(i, cell[i]);
    for (const Index &face : {cell, cell + corner_offset(1 << i)})
      u[fine(cell, i)] += (j == (i + 1) % 3 ? 0.5 : -0.5) *
                          (potential(face + corner_offset(1 << j)) - potential(face)) / area;
  });
  return u;
}

int kernel_dimension(int dim, int n) {
  return dim == 2 ? (n - 1) * (n - 1) : 2 * n * n * n - 3 * n * n + 1;
}

TEST(Kernel, IsTheRangeOfTheCurl) {
  for (const Index &cells : {Index{2, 2, 0}, Index{7, 7, 0}, Index{3, 3, 3}, Index{4, 4, 4}})
    for (const bool graded : {false, true}) {
      SCOPED_TRACE(grid_name(cells) + (graded ? ", graded" : ""));
      const GridSystem system(clamped_box(cells, graded), self());
      const Matrix d = volume_change(system);
      Matrix k = Matrix::Zero(d.cols(), d.cols());
      int column = 0;
      for (int edge = system.mesh.dim() == 2 ? 2 : 0; edge < 3; ++edge)
        for_each_index({Index{1, 1, 1} - corner_offset(1 << edge), system.mesh.cells().upper},
                       [&](const Index &own) {
                         k.col(column++) = curl(system.mesh, edge, [&](const Index &v) { return v == own; });
                       });
      EXPECT_LT((d * k).norm(), 1e-14 * d.norm() * k.norm());
      EXPECT_EQ(d.cols() - rank_of(d), kernel_dimension(system.mesh.dim(), cells[0]));
      EXPECT_EQ(rank_of(k), kernel_dimension(system.mesh.dim(), cells[0]));
    }
}

void expect_commuting_transfer(const Index &cells, int ratio) {
  SCOPED_TRACE(grid_name(cells));
  const GridSystem system(clamped_box(cells, false), self());
  const Mesh &mesh = system.mesh;
  const int dim = mesh.dim();
  const TensorTransfer transfer = from_cells(mesh, flux_space(mesh, ratio));
  const Lattice coarse = coarse_lattice(transfer);
  const Layout layout{self(), dim, coarse.box, {coarse.box}, dim, uniform_index(dim, 1)};
  const Numbering fluxes(layout, [](const Index &, int) { return true; });
  const Numbering potentials = number_potentials(layout);
  Matrix coarse_curl = Matrix::Zero(coarse.size(), potentials.range().total);
  int row = 0;
  curl_rows(dim, fluxes, potentials)([&](const SparseRow &entries) {
    for (const auto &[column, value] : entries)
      coarse_curl(row, column) = value;
    ++row;
  });
  const Matrix p = prolongation(transfer, fine_lattice(mesh)) * coarse_curl;

  // Q spreads a coarse edge over its fine edges, and interpolates linearly across it.
  Matrix expected(p.rows(), p.cols());
  potentials.for_each([&](const Index &node, int component) {
    const int edge = dim == 2 ? 2 : component;
    expected.col(potentials(node, component)) = curl(mesh, edge, [&](const Index &v) {
      double value = std::pow(mesh.width(0, 0), dim - 1);
      for (int j = 0; j < dim; ++j)
        value *= j == edge ? (v[j] / ratio == node[j] ? 1.0 / ratio : 0)
                           : std::max(0.0, 1 - std::abs(1.0 * v[j] / ratio - node[j]));
      return value;
    });
  });
  EXPECT_LT((p - expected).norm(), 1e-13 * expected.norm());
  const Matrix d = volume_change(system);
  EXPECT_LT((d * p).norm(), 1e-14 * d.norm() * p.norm());
  EXPECT_EQ(p.cols(), kernel_dimension(dim, cells[0] / ratio));
  EXPECT_EQ(rank_of(p), p.cols());
}

TEST(Kernel, TransferIsTheCurlOfInterpolatedPotentials) {
  expect_commuting_transfer({12, 12, 0}, 3);
  expect_commuting_transfer({16, 16, 0}, 8);
  expect_commuting_transfer({6, 6, 6}, 2);
  expect_commuting_transfer({6, 6, 6}, 3);
}

/// Quadratic splines, or the checkerboard space of the xy plane.
SplineSpace spline_space(const Mesh &mesh, bool checkerboard) {
  SplineSpace space = SplineSpace::of_cells(checkerboard ? 2 : mesh.dim());
  for (const int j : space.components)
    space.axes[j] =
        Axis::uniform(mesh.cells().upper[j], mesh.dim() == 2 ? 4 : 2, checkerboard ? 1 : 2, checkerboard);
  return space;
}

SplineSpace halved(SplineSpace space) {
  for (Axis &axis : space.axes)
    if (axis.is_spline())
      axis = axis.halved();
  return space;
}

/// Whether it is three-dimensional, and whether it is graded.
class CoarseSpaces : public testing::TestWithParam<std::tuple<bool, bool>> {
protected:
  const GridSystem system{
      clamped_box(std::get<0>(GetParam()) ? Index{8, 5, 4} : Index{23, 14, 0}, std::get<1>(GetParam())),
      self()};
  const Mesh &mesh = system.mesh;
  const Lattice fine = fine_lattice(mesh);
};

TEST_P(CoarseSpaces, Nest) {
  for (const bool checkerboard : {false, true}) {
    const SplineSpace space = spline_space(mesh, checkerboard);
    const TensorTransfer first = from_cells(mesh, space);
    const Matrix second = prolongation(spline_transfer(mesh, space, halved(space)), coarse_lattice(first));
    const Matrix both = prolongation(from_cells(mesh, halved(space)), fine);
    EXPECT_LT((prolongation(first, fine) * second - both).norm(), 1e-13 * both.norm()) << checkerboard;
  }
}

TEST_P(CoarseSpaces, SplinesHoldLinearFieldsAndCurls) {
  const Matrix p = prolongation(from_cells(mesh, halved(spline_space(mesh, false))), fine);
  const Matrix q = Eigen::ColPivHouseholderQR<Matrix>(p).householderQ();
  const Matrix basis = q.leftCols(rank_of(p));
  const auto distance = [&](const Eigen::VectorXd &u) {
    return (u - basis * (basis.transpose() * u)).norm() / u.norm();
  };
  Random random(2);
  const Tensor gradient{random.point(3), random.point(3), random.point(3)};
  Eigen::VectorXd linear(fine.size());
  fine.for_each(
      [&](const Index &cell, int i) { linear[fine(cell, i)] = 1 + i + dot(gradient[i], mesh.centre(cell)); });
  EXPECT_LT(distance(linear), 1e-12);

  for (int edge = mesh.dim() == 2 ? 2 : 0; edge < 3; ++edge) {
    const auto bubble = [&](const Index &v) {
      double value = 1;
      for (int j = 0; j < 3; ++j)
        value *= j == edge ? mesh.width(j, v[j]) : mesh.nodes(j)[v[j]] * (1 - mesh.nodes(j)[v[j]]);
      return value;
    };
    EXPECT_LT(distance(curl(mesh, edge, bubble)), 1e-12) << edge;
  }
}

TEST_P(CoarseSpaces, RestrictionIsTheTransposeAndGalerkinSharesSumToTheProduct) {
  const StencilMatrix stencils = assemble_cell_stencils(system.regions);
  const Matrix a = dense(stencils, fine);
  for (const bool checkerboard : {false, true}) {
    SCOPED_TRACE(checkerboard ? "checkerboard" : "splines");
    const SplineSpace space = spline_space(mesh, checkerboard);
    const TensorTransfer transfer = from_cells(mesh, space);
    const Lattice coarse = coarse_lattice(transfer);
    const Matrix p = prolongation(transfer, fine);
    const Matrix r = matrix_of(coarse, fine, [&](const Field &x, Field &y) { transfer.restrict_to(x, y); });
    EXPECT_LT((r - p.transpose()).norm(), 1e-14 * p.norm());

    const Matrix product = p.transpose() * a * p;
    Box left = fine.box;
    Box right = fine.box;
    left.upper[0] = right.lower[0] = 5;
    const Matrix sum = dense(galerkin_share(stencils, left, transfer), coarse) +
                       dense(galerkin_share(stencils, right, transfer), coarse);
    EXPECT_LT((sum - product).norm(), 1e-12 * product.norm());

    const TensorTransfer next = spline_transfer(mesh, space, halved(space));
    const Matrix q = prolongation(next, coarse);
    const Matrix lower = q.transpose() * product * q;
    const StencilMatrix share =
        galerkin_share(galerkin_share(stencils, fine.box, transfer), coarse.box, next);
    EXPECT_LT((dense(share, coarse_lattice(next)) - lower).norm(), 1e-12 * lower.norm());
  }
}

INSTANTIATE_TEST_SUITE_P(Grids, CoarseSpaces, testing::Combine(testing::Bool(), testing::Bool()));

} // namespace
} // namespace isochor::test
