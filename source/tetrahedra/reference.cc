#include "isochor/tetrahedra/reference.h"

#include "isochor/base/blas.h"
#include "isochor/base/vectors.h"

#include <deal.II/base/quadrature_lib.h>

#include <Eigen/LU>

#include <cassert>

namespace isochor::tetrahedra {
namespace {

using blas::As;
using blas::product;
using Eigen::MatrixXd;
using Eigen::VectorXd;

/// Returns the monomials about the centre by rising degree, or their derivatives along a `direction`.
VectorXd monomials(const Point &unit, int direction = -1) {
  VectorXd values(quartic_count);
  double *value = values.data();
  for (int degree = 0; degree <= 4; ++degree)
    for (int i = 0; i <= degree; ++i)
      for (int j = 0; i + j <= degree; ++j, ++value) {
        Index exponents{i, j, degree - i - j};
        *value = direction < 0 ? 1 : exponents[direction]--;
        for (int k = 0; k < 3; ++k)
          for (int power = 0; power < exponents[k]; ++power)
            *value *= 2 * unit[k] - 0.5;
        *value *= direction < 0 ? 1 : 2;
      }
  return values;
}

template <typename Function>
MatrixXd tabulate(const std::vector<Point> &points, const Function &values) {
  MatrixXd table(values(points[0]).size(), points.size());
  for (Eigen::Index q = 0; q < table.cols(); ++q)
    table.col(q) = values(points[q]);
  return table;
}

MatrixXd weighted(const MatrixXd &table, const std::vector<double> &weights) {
  return table * VectorXd::Map(weights.data(), table.cols()).asDiagonal();
}

MatrixXd gram(const MatrixXd &table, const std::vector<double> &weights) {
  return product(weighted(table, weights), table, As::given, As::transposed);
}

/// Returns the matrix that takes values at the points to the coefficients of their projection on the
/// functions.
MatrixXd projection(const MatrixXd &table, const std::vector<double> &weights) {
  return product(blas::inverse(gram(table, weights)), weighted(table, weights));
}

/// Makes the combinations of the functions in `table` that the rows of `coefficients` give orthonormal.
MatrixXd orthonormal(MatrixXd coefficients, const MatrixXd &table, const std::vector<double> &weights) {
  for (int pass = 0; pass < 2; ++pass) {
    MatrixXd products = gram(product(coefficients, table), weights);
    [[maybe_unused]] const bool is_definite = blas::factor(products);
    assert(is_definite);
    blas::solve_triangle(products, coefficients);
  }
  return coefficients;
}

struct Tables : Reference {
  Tables();
  void place_points();

  MatrixXd coefficients; ///< row a has quartic function a in monomials
};

void Tables::place_points() {
  const dealii::QWitherdenVincentSimplex<3> rule(4, false);
  const dealii::QWitherdenVincentSimplex<2> face_rule(4, false);
  assert(rule.size() == point_count && face_rule.size() == face_point_count);
  weights = rule.get_weights();
  face_weights = face_rule.get_weights();
  for (const dealii::Point<3> &x : rule.get_points())
    points.push_back({x[0], x[1], x[2]});
  for (int f = 0; f < 4; ++f)
    for (const dealii::Point<2> &x : face_rule.get_points())
      face_points[f].push_back((1 - x[0] - x[1]) * unit_node(face_nodes[f][0]) +
                               x[0] * unit_node(face_nodes[f][1]) + x[1] * unit_node(face_nodes[f][2]));
}

Tables::Tables() {
  place_points();
  const MatrixXd on_face = tabulate(face_points[0], node_weights);
  face_quadratics.resize(nodes_per_face, face_point_count);
  for (int m = 0; m < nodes_per_face; ++m)
    face_quadratics.row(m) = on_face.row(face_nodes[0][m]);
  to_face_nodes = projection(face_quadratics, face_weights);

  const auto values_at = [](const std::vector<Point> &places, int direction = -1) {
    return tabulate(places, [&](const Point &unit) { return monomials(unit, direction); });
  };
  const MatrixXd powers = values_at(points);
  const MatrixXd modes = orthonormal(MatrixXd::Identity(quartic_count, quartic_count), powers, weights);
  pressures = product(modes.topRows(pressure_size), powers);
  pressures /= pressures(0, 0);
  pressures.row(0).setOnes();

  MatrixXd traces(face_function_count, quartic_count);
  for (Eigen::Index f = 0; f < 4; ++f)
    traces.middleRows(nodes_per_face * f, nodes_per_face) =
        product(to_face_nodes, product(modes, values_at(face_points[f])), As::given, As::transposed);
  const Eigen::FullPivLU<MatrixXd> factors(traces);
  MatrixXd change(quartic_count, quartic_count);
  change << product(blas::inverse(product(traces, traces, As::given, As::transposed)), traces),
      orthonormal(factors.kernel().transpose(), product(modes, powers), weights);
  coefficients = product(change, modes);

  quartics = product(coefficients, powers);
  from_nodes =
      product(tabulate(points, node_weights), projection(quartics, weights), As::given, As::transposed);
  quartics_at_nodes.resize(quartic_count, node_count);
  for (int k = 0; k < node_count; ++k)
    quartics_at_nodes.col(k) = product(coefficients, monomials(unit_node(k)));
  cubics = tabulate(points, cubic_weights);
  to_cubics = projection(cubics, weights);
  const MatrixXd cubic_coefficients =
      product(cubics, projection(quartics, weights), As::given, As::transposed);
  cubic_gradients.resize(cubic_count, Eigen::Index{3} * point_count);
  gradients.resize(displacement_size, point_count);
  for (int j = 0; j < 3; ++j) {
    const MatrixXd slopes = product(coefficients, values_at(points, j));
    for (int a = 0; a < quartic_count; ++a)
      gradients.row(3 * a + j) = slopes.row(a);
    for (int q = 0; q < point_count; ++q)
      cubic_gradients.col(3 * q + j) = product(cubic_coefficients, slopes.col(q));
  }
  for (Eigen::Index f = 0; f < 4; ++f) {
    MatrixXd rest = product(coefficients, values_at(face_points[f]));
    rest.middleRows(nodes_per_face * f, nodes_per_face) -= face_quadratics;
    unshared_traces[f] = 2 * gram(rest, face_weights);
  }
}

const Tables &tables() {
  static const Tables all;
  return all;
}

} // namespace

Point unit_node(int node) {
  assert(node >= 0 && node < node_count);
  const auto corner = [](int k) { return k == 0 ? Point{} : unit_vector(k - 1); };
  return node < 4 ? corner(node)
                  : 0.5 * (corner(edge_corners[node - 4][0]) + corner(edge_corners[node - 4][1]));
}

NodeWeights node_weights(const Point &unit) {
  const std::array<double, 4> l = barycentric(unit);
  NodeWeights weights;
  for (int k = 0; k < 4; ++k)
    weights[k] = l[k] * (2 * l[k] - 1);
  for (int e = 0; e < 6; ++e)
    weights[4 + e] = 4 * l[edge_corners[e][0]] * l[edge_corners[e][1]];
  return weights;
}

Eigen::Matrix<double, cubic_count, 1> cubic_weights(const Point &unit) {
  const std::array<double, 4> l = barycentric(unit);
  Eigen::Matrix<double, cubic_count, 1> weights;
  for (int k = 0; k < 4; ++k) {
    weights[k] = l[k] * (3 * l[k] - 1) * (3 * l[k] - 2) / 2;
    weights[16 + k] = 27 * l[face_nodes[k][0]] * l[face_nodes[k][1]] * l[face_nodes[k][2]];
  }
  for (int e = 0; e < 6; ++e)
    for (int end = 0; end < 2; ++end)
      weights[4 + 2 * e + end] =
          4.5 * l[edge_corners[e][0]] * l[edge_corners[e][1]] * (3 * l[edge_corners[e][end]] - 1);
  return weights;
}

Eigen::VectorXd quartic_values(const Point &unit) {
  return product(tables().coefficients, monomials(unit));
}

const Reference &reference() {
  return tables();
}

} // namespace isochor::tetrahedra
