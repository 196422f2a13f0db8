#pragma once

#include "isochor/base/quadrature.h"
#include "isochor/base/vectors.h"

namespace isochor {

/// The Gauss points in each direction of a face.
inline constexpr int face_quadrature_order = 4;

/// A point of a quadrature rule on a face.
struct FacePoint {
  Point position;
  Point area;    ///< its share of the outward area vector
  double weight; ///< for a mean over the face
};

/// A quadrilateral or hexahedron as the multilinear image of the unit cell. Corners and faces have deal.II's
/// numbers: bit j of a corner is its coordinate j, and face 2j + s is where coordinate j equals s.
class CellGeometry {
public:
  CellGeometry(int dim, const std::array<Point, 8> &corners);

  /// For a cell iterator of deal.II.
  template <typename Iterator>
  static CellGeometry of(const Iterator &cell) {
    constexpr int dim = Iterator::AccessorType::dimension;
    std::array<Point, 8> corners{};
    for (int q = 0; q < 1 << dim; ++q)
      for (int j = 0; j < dim; ++j)
        corners[q][j] = cell->vertex(q)[j];
    return {dim, corners};
  }

  /// The face of `corner` across direction `j`.
  static int face_at(int corner, int j) { return 2 * j + (corner >> j & 1); }

  static Point unit_corner(int corner) {
    return {static_cast<double>(corner & 1), static_cast<double>(corner >> 1 & 1),
            static_cast<double>(corner >> 2 & 1)};
  }

  /// The weight of `corner` in multilinear interpolation.
  static double corner_weight(int dim, int corner, const Point &unit);

  Point at(const Point &unit) const;

  /// Row j is the derivative along coordinate j. In two dimensions the last row is the unit vector in z.
  Tensor tangents(const Point &unit) const;

  /// The unit coordinates of `x`, by Newton's method. Far from the cell they may be wrong, or not finite.
  Point unit_point(const Point &x) const;

  /// The mean of the corners.
  const Point &centre() const { return terms_[0]; }
  double volume() const;
  double subcell_volume(int corner) const;

  /// The mean of the corners of a face.
  Point face_centre(int face) const;

  /// The mean over its area. Boundary data is such a mean, so on the boundary it takes the place of the
  /// centre.
  Point face_centroid(int face) const;

  /// The outward area vector of the subface at `corner` across direction `j`.
  Point subface_area(int corner, int j) const;

  /// That of a whole face.
  Point face_area(int face) const;

  /// Whether the Jacobian is positive in all corners.
  bool is_valid() const;

  /// How far the cell is from a parallelepiped. In each subcell Σ a Nᵀ over its subfaces should be the volume
  /// times the identity; this is the root mean square of the relative defect.
  double distortion() const;

  /// Calls `visit(point, weight)` for a Gauss rule on the cell, or on the subcell at `corner` if that is not
  /// negative. The weights are volumes.
  template <typename Visitor>
  void integrate(const GaussRule &rule, int corner, Visitor &&visit) const {
    const int n = static_cast<int>(rule.points.size());
    const double size = corner < 0 ? 1 : 0.5;
    for_each_index(Box{{}, {n, n, dim_ == 3 ? n : 1}}, [&](const Index &point) {
      Point unit = size * unit_corner(std::max(corner, 0));
      double weight = 1;
      for (int j = 0; j < dim_; ++j) {
        unit[j] += size * rule.points[point[j]];
        weight *= size * rule.weights[point[j]];
      }
      visit(at(unit), weight * determinant(tangents(unit)));
    });
  }

  std::vector<FacePoint> face_quadrature(int face) const;

private:
  Point area_density(int face, const Point &unit) const;

  int dim_;
  std::array<Point, 8> terms_; ///< of the products of the coordinates, counted from the centre
};

/// Newton's method for the unit coordinates of `x` in a cell of either kind.
template <typename Shape>
Point invert_map(const Shape &shape, const Point &x) {
  constexpr int most_steps = 20;
  Point unit{0.5, 0.5, 0.5};
  for (int step = 0; step < most_steps; ++step) {
    const Point change = dual_basis(shape.tangents(unit)) * (x - shape.at(unit));
    unit += change;
    if (norm(change) < 1e-13)
      break;
  }
  return unit;
}

} // namespace isochor
