#pragma once

// The reference tetrahedron has the corners 0, e_x, e_y and e_z. doc/method/order_3.md describes the element.

#include "isochor/base/geometry.h"

#include <Eigen/Core>

#include <vector>

namespace isochor::tetrahedra {

/// A cell has ten nodes: its corners, and then the middles of these edges. That is VTK's order.
inline constexpr int node_count = 10;
inline constexpr std::array<std::array<int, 2>, 6> edge_corners{
    {{0, 1}, {1, 2}, {0, 2}, {0, 3}, {1, 3}, {2, 3}}};

/// Face k lies opposite corner k, and has these nodes. Two cells whose corners are sorted list them alike.
inline constexpr int nodes_per_face = 6;
inline constexpr std::array<std::array<int, nodes_per_face>, 4> face_nodes{
    {{1, 2, 3, 5, 9, 8}, {0, 2, 3, 6, 9, 7}, {0, 1, 3, 4, 8, 7}, {0, 1, 2, 4, 5, 6}}};

/// The quartic displacement has 35 shape functions. Function 6 k + m has, as the quadratic part of its trace,
/// the Lagrange function of node m on face k and zero on the other faces. The last 11 have no quadratic
/// trace.
inline constexpr int quartic_count = 35;
inline constexpr int face_function_count = 4 * nodes_per_face;

/// These count the values of the displacement on a face, on all faces of a cell, and in the cell.
inline constexpr int face_size = 3 * nodes_per_face;
inline constexpr int skeleton_size = 4 * face_size;
inline constexpr int displacement_size = 3 * quartic_count;
inline constexpr int inner_displacements = displacement_size - skeleton_size;

/// The stress that is shown is cubic. Its nodes are the corners, two on each edge from its first corner to
/// its second, and the centres of the faces.
inline constexpr int cubic_count = 20;

/// Returns whether such a node lies on a face.
constexpr bool is_on_face(int cubic_node, int face) {
  if (cubic_node < 4 || cubic_node >= 16)
    return (cubic_node % 4 == face) == (cubic_node >= 16);
  const std::array<int, 2> &ends = edge_corners[cubic_node / 2 - 2];
  return ends[0] != face && ends[1] != face;
}

/// The pressure is quadratic, and its first shape function is 1.
inline constexpr int pressure_size = 10;

/// The rules of quadrature are Witherden and Vincent's of degree 8, which are symmetric.
inline constexpr int point_count = 46;
inline constexpr int face_point_count = 16;

using NodeWeights = Eigen::Matrix<double, node_count, 1>;

/// Returns the four barycentric coordinates of a point.
inline std::array<double, 4> barycentric(const Point &unit) {
  return {1 - unit[0] - unit[1] - unit[2], unit[0], unit[1], unit[2]};
}

/// Returns the place of a node.
Point unit_node(int node);

/// Returns the ten quadratic Lagrange functions at a point.
NodeWeights node_weights(const Point &unit);

/// Returns the cubic Lagrange functions at a point.
Eigen::Matrix<double, cubic_count, 1> cubic_weights(const Point &unit);

/// Returns the quartic shape functions at a point.
Eigen::VectorXd quartic_values(const Point &unit);

/// These are the tables of the reference cell. Matrices have a column for each point of quadrature.
struct Reference {
  std::vector<Point> points;
  std::vector<double> weights; ///< they add up to 1/6
  Eigen::MatrixXd quartics;
  Eigen::MatrixXd gradients; ///< row 3 a + j has the derivative of function a along j
  Eigen::MatrixXd pressures;
  Eigen::MatrixXd cubics;
  Eigen::MatrixXd cubic_gradients; ///< column 3 q + j has the derivatives along j at point q
  Eigen::MatrixXd to_cubics;       ///< takes values at the points to the nodal values of their cubic part
  Eigen::MatrixXd quartics_at_nodes;
  Eigen::MatrixXd from_nodes; ///< row k has the quartic coefficients of the Lagrange function of node k

  std::array<std::vector<Point>, 4> face_points;
  std::vector<double> face_weights; ///< they add up to 1/2
  Eigen::MatrixXd face_quadratics;  ///< the Lagrange functions of the nodes of a face
  Eigen::MatrixXd to_face_nodes; ///< takes values at the points to the nodal values of their quadratic part

  /// These give the mean square of the part of a trace that is not quadratic, as a form on the quartics.
  std::array<Eigen::MatrixXd, 4> unshared_traces;
};

const Reference &reference();

} // namespace isochor::tetrahedra
