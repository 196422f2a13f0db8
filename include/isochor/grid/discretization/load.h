#pragma once

#include "isochor/base/vectors.h"
#include "isochor/grid/discretization/inner_load.h"
#include "isochor/grid/discretization/region_table.h"

namespace isochor::grid {

/// A Load holds the forces and boundary data of one load case.
///
/// The unknown of a periodic cell is the whole displacement. It repeats but for the mean strain times the
/// period, and that difference plays the part of the prescribed displacements.
class Load : public InnerLoad {
public:
  /// This is what the solution, unlike other vectors, has in addition in a cell that is no unknown. In a
  /// holder that is the prescribed displacement, and in the first layer beyond a periodic cell it is the mean
  /// strain times the period.
  struct BoundaryValue {
    Index cell;
    Point displacement;
  };

  /// `problem` must have the supports that the body was built with; only their values may differ. Collective.
  Load(const RegionTable &regions, const Problem &problem, const ExtraLoad &extra = {});

  /// Returns the force on each owned cell from the body force, the prescribed tractions and the inner load.
  /// It is empty if there are none.
  const CellVectors &force() const { return force_; }

  /// Returns whether any rank has a force, as opposed to prescribed displacements only.
  bool has_force() const { return has_force_; }

  struct FaceData {
    /// Each component is the displacement if that is fixed, and else σ e_j, with j the face's direction. It
    /// is the mean over the whole face: means over subfaces fail the patch test, and values at the centre
    /// leak volume, which λ magnifies.
    Point value{};

    /// This is the part of the displacement that the boundary value of its holder lacks, since several faces
    /// of a wall share one holder. It enters force(), as an eigenstrain does.
    Point excess{};
  };

  /// Returns the data of one of Body::faces() within two ghost layers.
  const FaceData &face_data(const BoundaryFace &face) const { return faces_[&face - body_.faces().data()]; }

  /// Returns whether force() stands for a displacement too, so that the operator alone does not give the
  /// stress.
  bool has_strain_in_force() const { return has_eigenstrain() || has_excess_; }

  /// Returns the boundary values that are not zero.
  const std::vector<BoundaryValue> &boundary_values() const { return boundary_values_; }

  /// Adds the boundary values to `u`, whose ghosts must be current.
  void add_boundary_values(Field &u) const;

  /// Sets the cells that have boundary values to zero.
  void clear_boundary_values(Field &u) const;

  /// Returns the displacement under the mean strain of a periodic cell, from which its iteration starts.
  Point affine_displacement(const Index &cell) const {
    return *mean_strain_ * (body_.mesh().centre(cell) - corner_);
  }

  /// Returns the motions that the supports leave free, or null unless the body is free.
  const FreeMotions *free_motions() const { return free_motions_ ? &*free_motions_ : nullptr; }

  /// Returns the size of a residual force that the rounding of the start can cause.
  double rounding_of_start() const;

  /// Fills the two ghost layers of a solution. A periodic one is first shifted, so that on average it has the
  /// displacement of the mean strain. Collective.
  void complete(CellVectors &u) const;

  /// Returns the sum of the body force on this rank's cells.
  const Point &volume_force() const { return volume_force_; }

private:
  void integrate_body_force(const Problem &problem);
  void add_forces(const DofValues &forces);
  void average_face_data(const Problem &problem);
  void set_holders();
  void add_tractions(const RegionTable &regions);
  void list_periodic_offsets();
  FreeMotions::Cells forces();
  void require_balance(const Problem &problem);

  std::optional<Tensor> mean_strain_;
  Point corner_{};
  CellVectors force_;
  std::optional<FreeMotions> free_motions_;
  Point volume_force_{};
  bool has_force_ = false;
  bool has_traction_ = false;
  bool has_excess_ = false;
  std::vector<FaceData> faces_;
  std::vector<BoundaryValue> boundary_values_;
};

} // namespace isochor::grid
