#pragma once

#include "isochor/base/box_tree.h"
#include "isochor/problem/element_mesh.h"

#include <memory>

namespace isochor {

/// This class finds the element of a mesh file that holds a point. So data of the file reaches every
/// discretization as a function of position, however that splits and refines the elements. One thread at a
/// time may use it.
class ElementLocator {
public:
  struct Place {
    int element = 0;
    Point reference{}; ///< the coordinates in its reference element
  };

  explicit ElementLocator(std::shared_ptr<const ElementMesh> mesh);

  const ElementMesh &mesh() const { return *mesh_; }

  /// A point outside the mesh gets an element next to it.
  Place locate(const Point &x) const;

  /// Returns the value of one of the mesh's arrays at a place.
  double value(const MeshArray &array, const Place &place) const;

  /// Returns the corners of a box that holds an element with the bulges of its faces.
  std::array<Point, 2> box_around(int element) const;

private:
  /// Returns how far the place of `x` lies outside the reference element, which is negative within it.
  double invert(const Point &x, Place &place) const;

  std::shared_ptr<const ElementMesh> mesh_;
  BoxTree tree_;
  mutable int last_element_ = 0; ///< the next point is most often in it too
};

} // namespace isochor
