#pragma once

#include "isochor/base/vectors.h"

#include <functional>
#include <vector>

namespace isochor::triangulation {

/// A quadrilateral or hexahedron as the image of the unit cell under a map that is quadratic in each
/// coordinate. Corners and faces have the numbers of CellGeometry.
class CurvedCell {
public:
  /// A point of a Gauss rule with three points per direction.
  struct Sample {
    Point unit{};
    Point x{};
    double weight = 0; ///< on the unit cell or face
    double ring = 1;   ///< 2πr in a body of revolution
    double size = 0;   ///< its share of the volume or the area, with the ring
    Point normal{};    ///< on a face, the outward area vector for a unit of `weight`, without the ring
  };

  CurvedCell() = default;

  /// Interpolates `map` at the unit_nodes(). A `revolved` cell stands for a ring about the y axis.
  CurvedCell(int dim, bool revolved, const std::function<Point(int node)> &map);

  /// The 3^dim points with the coordinates 0, 1/2 and 1, in lexicographic order.
  static const std::vector<Point> &unit_nodes(int dim);

  /// The weight of one of those in quadratic interpolation.
  static double node_weight(int dim, const Point &node, const Point &unit);

  bool is_revolved() const { return revolved_; }
  const Point &node(int number) const { return nodes_[number]; }
  const Point &corner(int q) const { return nodes_[2 * (q & 1) + 3 * (q & 2) + 18 * (q >> 2)]; }

  /// Whether the map is not multilinear.
  bool is_curved() const;

  Point at(const Point &unit) const;

  /// Row j is the derivative along coordinate j. In two dimensions the last row is the unit vector in z.
  Tensor tangents(const Point &unit) const;

  /// The unit coordinates of `x`, by Newton's method. Far from the cell they may be wrong, or not finite.
  Point unit_point(const Point &x) const;

  std::vector<Sample> samples() const;
  std::vector<Sample> face_samples(int face) const;

private:
  Point evaluate(const Point &unit, Tensor &tangents) const;
  Sample sample(const Point &unit, double weight, int face) const;

  int dim_ = 2;
  bool revolved_ = false;
  std::array<Point, 27> nodes_{};
};

} // namespace isochor::triangulation
