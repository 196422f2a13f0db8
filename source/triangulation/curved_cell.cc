#include "isochor/triangulation/curved_cell.h"

#include "isochor/scheme/cell_geometry.h"

#include <cassert>

namespace isochor::triangulation {
namespace {

/// The quadratic Lagrange polynomials at `t`, and their derivatives.
std::array<Point, 2> lagrange(double t) {
  return {Point{(1 - t) * (1 - 2 * t), 4 * t * (1 - t), t * (2 * t - 1)},
          Point{4 * t - 3, 4 - 8 * t, 4 * t - 1}};
}

Point combine(const Point &weights, const Point *points) {
  return weights[0] * points[0] + weights[1] * points[1] + weights[2] * points[2];
}

const GaussRule &three_points() {
  static const GaussRule rule(3);
  return rule;
}

} // namespace

CurvedCell::CurvedCell(int dim, bool revolved, const std::function<Point(int node)> &map)
    : dim_(dim), revolved_(revolved) {
  assert(dim == 2 || (dim == 3 && !revolved));
  for (int n = 0; n < (dim == 2 ? 9 : 27); ++n)
    nodes_[n] = map(n);
}

const std::vector<Point> &CurvedCell::unit_nodes(int dim) {
  static const auto lattices = [] {
    std::array<std::vector<Point>, 2> both;
    for (int d = 2; d <= 3; ++d)
      for_each_index(Box{{}, {3, 3, d == 3 ? 3 : 1}}, [&](const Index &i) {
        both[d - 2].push_back({i[0] / 2.0, i[1] / 2.0, i[2] / 2.0});
      });
    return both;
  }();
  return lattices.at(dim - 2);
}

double CurvedCell::node_weight(int dim, const Point &node, const Point &unit) {
  double weight = 1;
  for (int j = 0; j < dim; ++j)
    weight *= lagrange(unit[j])[0][static_cast<int>(2 * node[j])];
  return weight;
}

bool CurvedCell::is_curved() const {
  constexpr double rounding = 1e-5; // of a file in single precision, relative to a cell
  std::array<Point, 8> corners{};
  for (int q = 0; q < 1 << dim_; ++q)
    corners[q] = corner(q);
  const CellGeometry straight(dim_, corners);
  const double size = norm(corners[(1 << dim_) - 1] - corners[0]);
  const std::vector<Point> &units = unit_nodes(dim_);
  for (std::size_t n = 0; n < units.size(); ++n)
    if (norm(straight.at(units[n]) - nodes_[n]) > rounding * size)
      return true;
  return false;
}

/// The directions are summed one after the other.
Point CurvedCell::evaluate(const Point &unit, Tensor &tangents) const {
  const auto [x, dx] = lagrange(unit[0]);
  const auto [y, dy] = lagrange(unit[1]);
  Tensor layers{};
  Tensor along_x{};
  Tensor along_y{};
  for (int k = 0; k < (dim_ == 2 ? 1 : 3); ++k) {
    Tensor rows;
    Tensor slopes;
    for (int j = 0; j < 3; ++j) {
      rows[j] = combine(x, &nodes_[9 * k + 3 * j]);
      slopes[j] = combine(dx, &nodes_[9 * k + 3 * j]);
    }
    layers[k] = combine(y, rows.data());
    along_x[k] = combine(y, slopes.data());
    along_y[k] = combine(dy, rows.data());
  }
  if (dim_ == 2) {
    tangents = {along_x[0], along_y[0], unit_vector(2)};
    return layers[0];
  }
  const auto [z, dz] = lagrange(unit[2]);
  tangents = {combine(z, along_x.data()), combine(z, along_y.data()), combine(dz, layers.data())};
  return combine(z, layers.data());
}

Point CurvedCell::at(const Point &unit) const {
  Tensor unused;
  return evaluate(unit, unused);
}

Tensor CurvedCell::tangents(const Point &unit) const {
  Tensor result;
  evaluate(unit, result);
  return result;
}

Point CurvedCell::unit_point(const Point &x) const {
  return invert_map(*this, x);
}

CurvedCell::Sample CurvedCell::sample(const Point &unit, double weight, int face) const {
  Tensor t;
  Sample point{unit, evaluate(unit, t), weight};
  if (revolved_)
    point.ring = 2 * M_PI * std::max(point.x[0], 0.0);
  if (face >= 0)
    point.normal = (face % 2 == 0 ? -1 : 1) * cross(t[(face / 2 + 1) % 3], t[(face / 2 + 2) % 3]);
  point.size = weight * point.ring * (face >= 0 ? norm(point.normal) : determinant(t));
  return point;
}

std::vector<CurvedCell::Sample> CurvedCell::samples() const {
  const GaussRule &rule = three_points();
  std::vector<Sample> points;
  points.reserve(nodes_.size());
  for_each_index(Box{{}, {3, 3, dim_ == 3 ? 3 : 1}}, [&](const Index &index) {
    Point unit{};
    double weight = 1;
    for (int j = 0; j < dim_; ++j) {
      unit[j] = rule.points[index[j]];
      weight *= rule.weights[index[j]];
    }
    points.push_back(sample(unit, weight, -1));
  });
  return points;
}

std::vector<CurvedCell::Sample> CurvedCell::face_samples(int face) const {
  const GaussRule &rule = three_points();
  std::vector<Sample> points;
  points.reserve(nodes_.size() / 3);
  for_each_index(Box{{}, {3, dim_ == 3 ? 3 : 1, 1}}, [&](const Index &index) {
    Point unit{};
    unit[face / 2] = face % 2;
    double weight = 1;
    for (int t = 0; t + 1 < dim_; ++t) {
      unit[(face / 2 + 1 + t) % dim_] = rule.points[index[t]];
      weight *= rule.weights[index[t]];
    }
    points.push_back(sample(unit, weight, face));
  });
  return points;
}

} // namespace isochor::triangulation
