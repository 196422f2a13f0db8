#pragma once

#include "isochor/scheme/interaction_region.h"
#include "isochor/triangulation/vertices.h"

namespace isochor::triangulation {

/// The interaction region of a vertex, and where it lies in the mesh.
struct Region {
  std::vector<CellPart> corners; ///< per subcell
  std::vector<CellPart> faces;   ///< per subface, as a face of its inner cell
  InteractionRegion equations;
};

/// The interaction regions of the paper's scheme, which have the numbers of their vertices.
template <int dim>
class Regions : public Vertices<dim> {
public:
  /// Collective.
  Regions(const Body<dim> &body, RotationSpace rotation);

  /// Whether a face with a boundary condition meets its vertex.
  bool has_condition(unsigned int region) const;

  /// Forms and condenses the equations. They take too much memory to be kept.
  Region make(unsigned int region) const;

private:
  RotationSpace rotation_;
  double rotation_spring_ = 0;
};

/// Builds the body of `problem` and returns its regions, which keep it alive. Collective.
template <int dim>
std::shared_ptr<const Regions<dim>> make_regions(const dealii::DoFHandler<dim> &dof_handler,
                                                 const Labels &labels, const Problem &problem,
                                                 double least_penalty = 0);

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
