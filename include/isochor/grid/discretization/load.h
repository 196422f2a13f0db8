#pragma once

#include "isochor/grid/discretization/region_table.h"

namespace isochor::grid {

/// The forces and boundary data of one load case.
class Load {
public:
  /// `problem` must have the supports that the body was built with; only their values may differ. Collective.
  Load(const RegionTable &regions, const Problem &problem);

  /// On each cell, from the body force and the prescribed tractions.
  const Field &force() const { return force_; }

  /// Whether any rank has a force, as opposed to prescribed displacements only.
  bool has_force() const { return has_force_; }

  /// The data of the boundary face next to the cell `outside`: per component the displacement if that is
  /// fixed, and else σ e_j, with j the face's direction. It is the mean over the whole face: means over
  /// subfaces fail the patch test, and values at the centre leak volume, which λ magnifies.
  const Point &face_data(const Index &outside) const;

  /// Puts the prescribed displacements, or zeros, into the cells of `u` just outside the box.
  void set_boundary_values(Field &u, bool prescribed) const;

private:
  void integrate_body_force(const Body &body, const Problem &problem);
  void average_face_data(const Body &body, const Problem &problem);
  void add_tractions(const RegionTable &regions);

  Field force_;
  bool has_force_ = false;
  bool has_traction_ = false;
  std::vector<LatticeArray<Point>> sides_;
  std::vector<std::pair<std::ptrdiff_t, double>> boundary_values_;
};

} // namespace isochor::grid
