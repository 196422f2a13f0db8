#pragma once

#include "isochor/base/vectors.h"
#include "isochor/tetrahedra/reference.h"

namespace isochor::tetrahedra {

/// A Shape is the quadratic map from the reference tetrahedron to a cell. It may be a reflection.
class Shape {
public:
  /// This is a point of quadrature on a face.
  struct FacePoint {
    Point x{};
    Point area{}; ///< the outward normal times the area that the point stands for
  };

  explicit Shape(const std::array<Point, node_count> &nodes);

  const Point &node(int k) const { return nodes_[k]; }
  Point at(const Point &unit) const;
  Point centre() const { return at({0.25, 0.25, 0.25}); }

  /// Returns the derivatives of the map along the three reference axes, as rows.
  Tensor tangents(const Point &unit) const;

  /// Returns the volume that a point of quadrature stands for.
  double weight(int point) const {
    return std::abs(determinant(tangents(reference().points[point]))) * reference().weights[point];
  }
  double volume() const;

  std::array<FacePoint, face_point_count> face_points(int face) const;

  /// Returns the area of the flat triangle between the corners of a face.
  double flat_area(int face) const;

  /// Returns the length of the longest edge.
  double diameter() const;

  /// Returns the largest distance of an edge from its chord, over the diameter.
  double distortion() const;

  /// Inverts the map by Newton's method. The result is meaningless for a point far outside a curved cell.
  Point unit_point(const Point &x) const;

private:
  std::array<Point, node_count> nodes_;
  std::array<Tensor, 4> corner_tangents_{}; ///< the tangents are linear in between
};

} // namespace isochor::tetrahedra
