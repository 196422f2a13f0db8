#pragma once

#include "isochor/grid/discretization/box_region.h"

namespace isochor::grid {

/// The interaction regions of this rank's vertices and of those in its ghost layers. Equal regions share one
/// id and one record of their condensed stiffness; id 0 is the region without material.
class RegionTable {
public:
  using MaterialChange = std::function<Lame(const Lame &)>;

  /// Finds the distinct regions. If `change` is given, each cell is isotropic, with the constants that it
  /// makes of the cell's own.
  RegionTable(const Body &body, RotationSpace rotation, const MaterialChange &change = {});

  const Body &body() const { return body_; }
  const Mesh &mesh() const { return body_.mesh(); }
  RotationSpace rotation() const { return rotation_; }
  const LatticeArray<Id> &ids() const { return ids_; }
  std::size_t size() const { return keys_.size(); }

  /// In the form of RegionShape. They are computed on the first call, since not every method needs them.
  const Pool<double> &records() const;

  RegionDescription description(Id id) const;

  const CellKind &kind(Id id, int q) const { return kinds_[keys_.key(id)[q]]; }
  const CellKind &kind_at(const Index &cell) const { return kinds_[positions_[body_.kind_id(cell)]]; }
  double rotation_spring() const { return rotation_spring_; }

  /// Whether a subface has a boundary condition, and whether one of those holds it.
  bool has_conditions(Id id) const { return surface(id) != 0; }
  bool is_held(Id id) const { return is_held_[surface(id)]; }

  /// Whether all subcells have the same material and the same shape.
  bool is_uniform(Id id) const;

  /// The cell of subcell `q` at vertex `v`.
  Index cell_at(const Index &v, int q) const { return v - uniform_index(mesh().dim(), 1) + corner_offset(q); }

private:
  void list_kinds(const MaterialChange &change);
  void mark_surfaces();
  Id surface(Id id) const { return keys_.key(id)[surface_entry()]; }

  // The key of a region has the kinds of its subcells, then the width classes of the cells below and above
  // in each direction, and last one of `surfaces_`.
  int width_entry(int direction, int side) const { return (1 << mesh().dim()) + 2 * direction + side; }
  int surface_entry() const { return width_entry(mesh().dim(), 0); }

  const Body &body_;
  RotationSpace rotation_;
  std::vector<CellKind> kinds_;
  std::vector<Id> positions_; ///< in `kinds_`, of each kind of the body
  double rotation_spring_ = 0;
  Interner keys_;
  Interner surfaces_;         ///< per direction and subface, one more than its boundary condition
  std::vector<bool> is_held_; ///< for each of those
  LatticeArray<Id> ids_;
  mutable Pool<double> records_;
};

} // namespace isochor::grid
