#pragma once

#include "isochor/base/interner.h"
#include "isochor/scheme/interaction_region.h"
#include "isochor/triangulation/lattices.h"
#include "isochor/triangulation/vertices.h"

namespace isochor::triangulation {

/// The interaction region of a vertex, and where it lies in the mesh.
struct Region {
  const std::vector<CellPart> &corners; ///< per subcell
  std::shared_ptr<const InteractionRegion> held;
  const InteractionRegion &equations = *held;

  /// Returns a subface as a face of its inner cell.
  CellPart face(int subface) const;
};

/// The interaction regions of the paper's scheme, which have the numbers of their vertices.
template <int dim>
class Regions : public Vertices<dim> {
public:
  /// Collective.
  Regions(const Body<dim> &body, RotationSpace rotation);

  /// Returns whether a face with a boundary condition meets its vertex.
  bool has_condition(unsigned int region) const;

  /// Regions among rectangular cells have the same kind if they have the same equations. Others have none.
  std::optional<Id> kind(unsigned int region) const {
    return kinds_[region] == no_kind ? std::nullopt : std::optional(kinds_[region]);
  }

  /// Returns whether a region is of a kind that is common enough for its equations to be kept.
  bool is_common(unsigned int region) const { return kinds_[region] != no_kind && common_[kinds_[region]]; }

  /// Returns the share of the regions that are not common, or in which materials meet. Collective.
  double irregular_share() const;

  /// Returns the lattices of the body's cells.
  const Lattices &lattices() const { return lattices_; }

  /// Forms and condenses the equations, unless they are common. To keep all would take too much memory.
  Region make(unsigned int region) const;

private:
  static constexpr Id no_kind = ~Id{0};

  void find_kinds();
  std::shared_ptr<const InteractionRegion> condense(unsigned int region) const;

  Lattices lattices_;
  RotationSpace rotation_;
  double rotation_spring_ = 0;
  std::vector<Point> widths_; ///< per cell; zero unless it is a rectangle along the axes
  std::vector<Id> kinds_;
  std::vector<std::shared_ptr<const InteractionRegion>> common_; ///< by kind, or null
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
