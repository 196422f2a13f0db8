#include "isochor/scheme/cell_geometry.h"

#include <cassert>

namespace isochor {
namespace {

constexpr Point middle{0.5, 0.5, 0.5};

Point subcell_middle(int corner) {
  return 0.5 * (middle + CellGeometry::unit_corner(corner));
}

Point on_face(Point unit, int face) {
  unit[face / 2] = face % 2;
  return unit;
}

/// Returns the derivative of the map with these `terms` in each direction of the set `directions`. The loop
/// is short and runs very often, so the compiler is to unroll it.
template <int directions>
Point derivative(const std::array<Point, 8> &terms, const Point &unit) {
  const Point s = unit - middle;
  const std::array<double, 8> products{1,    s[0],        s[1],        s[0] * s[1],
                                       s[2], s[0] * s[2], s[1] * s[2], s[0] * s[1] * s[2]};
  Point sum{};
#pragma GCC unroll 8
  for (int term = 0; term < 8; ++term)
    if ((term & directions) == directions)
      sum += products[term ^ directions] * terms[term];
  return sum;
}

} // namespace

CellGeometry::CellGeometry(int dim, const std::array<Point, 8> &corners) : dim_(dim), terms_(corners) {
  assert(dim == 2 || dim == 3);
  std::fill(terms_.begin() + (1 << dim), terms_.end(), Point{});
  for (int j = 0; j < dim; ++j)
    for (int q = 0; q < 1 << dim; ++q)
      if ((q >> j & 1) == 0) {
        const Point lower = terms_[q];
        Point &upper = terms_[q | 1 << j];
        terms_[q] = 0.5 * (lower + upper);
        upper = upper - lower;
      }
}

double CellGeometry::corner_weight(int dim, int corner, const Point &unit) {
  double weight = 1;
  for (int j = 0; j < dim; ++j)
    weight *= (corner >> j & 1) != 0 ? unit[j] : 1 - unit[j];
  return weight;
}

Point CellGeometry::at(const Point &unit) const {
  return derivative<0>(terms_, unit);
}

Tensor CellGeometry::tangents(const Point &unit) const {
  return {derivative<1>(terms_, unit), derivative<2>(terms_, unit),
          dim_ == 3 ? derivative<4>(terms_, unit) : unit_vector(2)};
}

Point CellGeometry::unit_point(const Point &x) const {
  return invert_map(*this, x);
}

/// The Jacobian is quadratic along each direction, so its mean is its middle value and three corrections.
double CellGeometry::volume() const {
  if (dim_ == 2)
    return determinant(tangents(middle));
  const std::array<Point, 8> &t = terms_;
  const double curvature =
      determinant({t[1], t[3], t[5]}) + determinant({t[3], t[2], t[6]}) + determinant({t[5], t[6], t[4]});
  return determinant(tangents(middle)) + curvature / 12;
}

double CellGeometry::subcell_volume(int corner) const {
  const Point unit = subcell_middle(corner);
  const Tensor t = tangents(unit);
  if (dim_ == 2)
    return determinant(t) / 4;
  const Point xy = derivative<3>(terms_, unit);
  const Point xz = derivative<5>(terms_, unit);
  const Point yz = derivative<6>(terms_, unit);
  const double curvature =
      determinant({t[0], xy, xz}) + determinant({xy, t[1], yz}) + determinant({xz, yz, t[2]});
  return (determinant(t) + curvature / 48) / 8;
}

Point CellGeometry::face_centre(int face) const {
  return at(on_face(middle, face));
}

Point CellGeometry::face_centroid(int face) const {
  // The weights of face_quadrature() are linear along the face.
  const Point area = face_area(face);
  const Tensor t = tangents(on_face(middle, face));
  Point centroid = face_centre(face);
  for (int j = 0; j < dim_; ++j)
    if (dim_ == 3 && j != face / 2)
      centroid +=
          dot(area_density(face, middle + unit_vector(j)) - area, area) / (12 * dot(area, area)) * t[j];
  return centroid;
}

Point CellGeometry::area_density(int face, const Point &unit) const {
  const Tensor t = tangents(on_face(unit, face));
  const int j = face / 2;
  return (face % 2 == 0 ? -1 : 1) * cross(t[(j + 1) % 3], t[(j + 2) % 3]);
}

Point CellGeometry::subface_area(int corner, int j) const {
  return (dim_ == 2 ? 0.5 : 0.25) * area_density(face_at(corner, j), subcell_middle(corner));
}

Point CellGeometry::face_area(int face) const {
  return area_density(face, middle);
}

bool CellGeometry::is_valid() const {
  for (int corner = 0; corner < 1 << dim_; ++corner)
    if (!(determinant(tangents(unit_corner(corner))) > 0))
      return false;
  return true;
}

double CellGeometry::distortion() const {
  double squares = 0;
  for (int corner = 0; corner < 1 << dim_; ++corner) {
    const double scale = 1 / subcell_volume(corner);
    Tensor defect{};
    for (int j = 0; j < dim_; ++j) {
      add_outer(defect, (corner >> j & 1 ? 0.5 : -0.5) * scale * terms_[1 << j], subface_area(corner, j));
      defect[j][j] -= 1;
    }
    for (const Point &row : defect)
      squares += dot(row, row);
  }
  return std::sqrt(squares / (1 << dim_));
}

std::vector<FacePoint> CellGeometry::face_quadrature(int face) const {
  constexpr int order = face_quadrature_order;
  static const GaussRule rule(order);
  const Point area = face_area(face);
  std::vector<FacePoint> points;
  for_each_index(Box{{}, {order, dim_ == 3 ? order : 1, 1}}, [&](const Index &point) {
    Point unit{};
    double weight = 1;
    for (int t = 0; t + 1 < dim_; ++t) {
      unit[(face / 2 + 1 + t) % dim_] = rule.points[point[t]];
      weight *= rule.weights[point[t]];
    }
    const Point share = weight * area_density(face, unit);
    points.push_back({at(on_face(unit, face)), share, dot(share, area) / dot(area, area)});
  });
  return points;
}

} // namespace isochor
