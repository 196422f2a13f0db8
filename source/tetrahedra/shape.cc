#include "isochor/tetrahedra/shape.h"

namespace isochor::tetrahedra {

/// Only differences of nodes enter, so that a cell far from the origin loses no digits.
Shape::Shape(const std::array<Point, node_count> &nodes) : nodes_(nodes) {
  std::array<std::array<Point, 4>, 4> slopes{}; // at the first corner, along the edge to the second
  for (int e = 0; e < 6; ++e)
    for (int end = 0; end < 2; ++end) {
      const int from = edge_corners[e][end];
      const int to = edge_corners[e][1 - end];
      slopes[from][to] = 4 * (nodes[4 + e] - nodes[from]) - (nodes[to] - nodes[from]);
    }
  for (int k = 0; k < 4; ++k)
    for (int j = 0; j < 3; ++j)
      corner_tangents_[k][j] = slopes[k][j + 1] - slopes[k][0];
}

Point Shape::at(const Point &unit) const {
  const NodeWeights weights = node_weights(unit);
  Point offset{};
  for (int k = 1; k < node_count; ++k)
    offset += weights[k] * (nodes_[k] - nodes_[0]);
  return nodes_[0] + offset;
}

Tensor Shape::tangents(const Point &unit) const {
  const std::array<double, 4> weights = barycentric(unit);
  Tensor sum{};
  for (int k = 0; k < 4; ++k)
    add_scaled(sum, weights[k], corner_tangents_[k]);
  return sum;
}

double Shape::volume() const {
  double sum = 0;
  for (int q = 0; q < point_count; ++q)
    sum += weight(q);
  return sum;
}

/// The gradient of the barycentric coordinate of the opposite corner points into the cell.
std::array<Shape::FacePoint, face_point_count> Shape::face_points(int face) const {
  const Reference &tables = reference();
  const double sense = determinant(tangents({0.25, 0.25, 0.25})) > 0 ? 1 : -1;
  std::array<FacePoint, face_point_count> points;
  for (int q = 0; q < face_point_count; ++q) {
    const Tensor t = tangents(tables.face_points[face][q]);
    const Point area = face == 0 ? cross(t[1] - t[0], t[2] - t[0]) : cross(t[(face + 1) % 3], t[face % 3]);
    points[q] = {at(tables.face_points[face][q]), sense * tables.face_weights[q] * area};
  }
  return points;
}

double Shape::flat_area(int face) const {
  const auto corner = [&](int k) { return nodes_[face_nodes[face][k]]; };
  return norm(cross(corner(1) - corner(0), corner(2) - corner(0))) / 2;
}

double Shape::diameter() const {
  double longest = 0;
  for (const auto &[a, b] : edge_corners)
    longest = std::max(longest, norm(nodes_[a] - nodes_[b]));
  return longest;
}

double Shape::distortion() const {
  double largest = 0;
  for (int e = 0; e < 6; ++e)
    largest = std::max(largest,
                       norm(nodes_[4 + e] - 0.5 * (nodes_[edge_corners[e][0]] + nodes_[edge_corners[e][1]])));
  return largest / diameter();
}

Point Shape::unit_point(const Point &x) const {
  constexpr int most_steps = 20;
  constexpr double last_step = 1e-13;
  Point unit{0.25, 0.25, 0.25};
  for (int count = 0; count < most_steps; ++count) {
    const Point step = dual_basis(tangents(unit)) * (x - at(unit));
    unit += step;
    if (!(norm(step) > last_step))
      break;
  }
  return unit;
}

} // namespace isochor::tetrahedra
