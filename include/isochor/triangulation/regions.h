#pragma once

#include "isochor/scheme/interaction_region.h"
#include "isochor/triangulation/body.h"

namespace isochor::triangulation {

/// A corner of a cell, or a face of it.
struct CellPart {
  unsigned int cell = 0;
  int part = 0;
};

/// The interaction region of a vertex, and where it lies in the mesh.
struct Region {
  std::vector<CellPart> corners; ///< per subcell
  std::vector<CellPart> faces;   ///< per subface, as a face of its inner cell
  InteractionRegion equations;
};

/// The vertices of this rank's solid cells, each with the solid cells around it. The ghost layer of p4est
/// holds all of those, so every rank forms the whole region of each of its vertices.
template <int dim>
class Regions {
public:
  /// Collective.
  Regions(const Body<dim> &body, RotationSpace rotation);

  const Body<dim> &body() const { return body_; }
  unsigned int size() const { return static_cast<unsigned int>(corners_.size()); }

  /// Those of a region, in the same order on every rank.
  const std::vector<CellPart> &corners(unsigned int region) const { return corners_[region]; }

  /// The region at a corner of an owned solid cell.
  unsigned int at(unsigned int cell, int corner) const {
    return by_vertex_[body_[cell].iterator->vertex_index(corner)];
  }

  /// Whether this rank is the one that counts the region.
  bool owns(unsigned int region) const { return corners_[region].front().cell < body_.owned(); }

  /// Whether a face with a boundary condition meets its vertex.
  bool has_condition(unsigned int region) const;

  /// Forms and condenses the equations. They take too much memory to be kept.
  Region make(unsigned int region) const;

private:
  const Body<dim> &body_;
  RotationSpace rotation_;
  double rotation_spring_ = 0;
  std::vector<unsigned int> by_vertex_;
  std::vector<std::vector<CellPart>> corners_;
};

/// On a roller, the step from the centroid of a face to the point that lies straight above the centre of the
/// cell, along the `fixed` components. It is zero on other faces.
Point step_to_foot(const CellGeometry &cell, int face, unsigned fixed);

/// The directions of `cell` in which `other`, with which it shares the vertex at `corner`, lies beyond it.
/// Bit j is set if `other` lacks the edge that leaves this corner along direction j.
template <typename Iterator>
int directions_beyond(const Iterator &cell, int corner, const Iterator &other) {
  int directions = 0;
  for (unsigned int j = 0; j < Iterator::AccessorType::dimension; ++j) {
    directions |= 1 << j;
    for (const unsigned int v : other->vertex_indices())
      if (other->vertex_index(v) == cell->vertex_index(corner ^ (1 << j)))
        directions &= ~(1 << j);
  }
  return directions;
}

} // namespace isochor::triangulation
