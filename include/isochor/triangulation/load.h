#pragma once

#include "isochor/triangulation/confinement.h"
#include "isochor/triangulation/regions.h"

#include <unordered_map>

namespace isochor::triangulation {

/// The forces and boundary data of one load case. With the matrices of Assembly, the force that u leaves
/// unbalanced is force() - S u - Dᵀ (D u + volume_changes()).
template <int dim>
class Load {
public:
  /// `problem` must have the supports that the body was built with; only their values may differ. Collective.
  Load(const Regions<dim> &regions, const Problem &problem);

  /// On the owned cells, from the body force and the boundary data, without the volumetric term.
  const Vector &force() const { return force_; }

  /// What the boundary data adds to D u, for each owned region in turn.
  const std::vector<double> &volume_changes() const { return volume_changes_; }

  /// What it adds to the stresses of StressGauge, for those owned regions that have boundary data.
  const std::map<unsigned int, Eigen::VectorXd> &stresses() const { return stresses_; }

  /// Whether any rank has a force, as opposed to prescribed displacements only.
  bool has_force() const { return has_force_; }

  /// The mean displacement that a face with a condition prescribes, and zero in its other components.
  const Point &displacement(unsigned int cell, int face) const {
    return faces_.at(key(cell, face)).displacement;
  }

  const Confinement<dim> &confinement() const { return confinement_; }

  /// For each owned cell, the integral of the prescribed u · n over its faces.
  const std::vector<double> &outflow() const { return outflow_; }

  /// Solves the equations of a region for the displacements `u`, which are given cell by cell. The volumetric
  /// term is left out of the stress, and the uniform pressure of a confined piece is left out altogether.
  InteractionRegion::Algebra::State solve_shear(const Region &region, const std::vector<double> &u) const;

private:
  /// Means over a whole face. Means over subfaces would fail the patch test, and values at the centre would
  /// leak volume, which λ magnifies.
  struct FaceData {
    Point displacement{};
    Point displacement_at_foot{}; ///< see Subface::step_to_foot
    Point traction{};
    double pressure = 0;
  };

  static std::size_t key(unsigned int cell, int face) { return std::size_t{cell} * Body<dim>::faces + face; }
  std::vector<double> integrate_body_force(const Body<dim> &body, const Problem &problem);
  void average_face_data(const Body<dim> &body, const Problem &problem);
  void add_boundary_data(const Regions<dim> &regions, std::vector<double> &forces);

  Confinement<dim> confinement_;
  std::unordered_map<std::size_t, FaceData> faces_;
  std::vector<double> outflow_;

  /// Per cell, the pressure that the boundary data forces on a confined piece. It is taken off before the
  /// solve, since distorted cells would give way under it.
  std::vector<double> uniform_stress_;
  Vector force_;
  std::vector<double> volume_changes_;
  std::map<unsigned int, Eigen::VectorXd> stresses_;
  bool has_force_ = false;
};

} // namespace isochor::triangulation
