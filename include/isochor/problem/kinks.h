#pragma once

#include "isochor/problem/element_mesh.h"

namespace isochor {

/// A Kink is a place at which two quadratic faces of a smooth surface meet at a slight angle, or one meets
/// its mirror image in a plane of symmetry. It is a corner in two dimensions, and an edge in three.
struct Kink {
  std::array<Point, 3> points{}; ///< the start of the edge, its middle and its end
  double angle = 0;              ///< in radians
  double width = 0;              ///< of the faces

  /// Returns the distance from the edge, over the width.
  double distance(const Point &x) const;
};

std::vector<Kink> find_kinks(const ElementMesh &mesh);

} // namespace isochor
