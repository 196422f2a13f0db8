#pragma once

#include "isochor/scheme/discrete_solution.h"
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
  Load(const Regions<dim> &regions, const Problem &problem, const ExtraLoad &extra = {});

  /// Adds forces on the cells. On a free body they must balance, or it throws InputError at `origin`.
  /// Collective.
  void add_forces(const Vector &added, const Origin &origin);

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

  const ConfinedFragments &confinement() const { return confinement_; }

  /// The pressure that the boundary data forces on a confined fragment, as a tension.
  double uniform_stress(unsigned int cell) const { return uniform_stress_[cell]; }

  /// Of a solid cell, as the user gave it, so with its part along z.
  Tensor eigenstrain(unsigned int cell) const {
    return eigenstrains_.empty() ? Tensor{} : eigenstrains_[cell];
  }

  /// Over all ranks.
  double largest_eigenstrain() const { return largest_eigenstrain_; }

  const std::vector<PoreLoad> &pores() const { return pores_; }

  /// Null unless the body is free.
  const FreeMotions *free_motions() const { return free_motions_ ? &*free_motions_ : nullptr; }

  /// Those of the owned cells in `values`, which has them cell by cell.
  FreeMotions::Cells cells_of(std::vector<double> &values) const;

  /// For each owned cell, the integral of the prescribed u · n over its faces, less what eigenstrains swell
  /// it by.
  const std::vector<double> &outflow() const { return outflow_; }

  /// Solves the equations of a region for the displacements `u`, which are given cell by cell. The volumetric
  /// term is left out of the stress, and the uniform pressure of a confined fragment is left out altogether.
  InteractionRegion::Algebra::State solve_shear(const Region &region, const std::vector<double> &u) const;

  /// Returns the sum of the body force on this rank's cells.
  const Point &volume_force() const { return volume_force_; }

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
  void press_walls(const Regions<dim> &regions, const Problem &problem);
  void require_balance(const Problem &problem, std::vector<double> &body_forces);
  void find_eigenstrains(const Problem &problem);
  void spread_multipliers(const SubcellPressures &multipliers);
  void add_boundary_data(const Regions<dim> &regions, std::vector<double> &forces);

  const Body<dim> &body_;
  ConfinedFragments confinement_;
  std::vector<Tensor> eigenstrains_; ///< per cell, or empty
  std::vector<double> swellings_;    ///< per corner of each cell, from the multipliers, or empty
  double largest_eigenstrain_ = 0;
  std::vector<PoreLoad> pores_;
  std::optional<FreeMotions> free_motions_;
  std::unordered_map<std::size_t, FaceData> faces_;
  std::vector<double> outflow_;

  /// Per cell. It is taken off before the solve, since distorted cells would give way under it.
  std::vector<double> uniform_stress_;
  Vector force_;
  std::vector<double> volume_changes_;
  std::map<unsigned int, Eigen::VectorXd> stresses_;
  Point volume_force_{};
  bool has_force_ = false;
};

} // namespace isochor::triangulation
