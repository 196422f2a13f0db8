#pragma once

#include "isochor/base/vectors.h"
#include "isochor/problem/problem.h"
#include "isochor/scheme/condensation.h"
#include "isochor/scheme/law.h"

namespace isochor {

/// The part of a face at one of its vertices. Its unknown is the force f that acts across it on `inner`.
struct Subface {
  int inner = 0;  ///< a subcell
  int outer = -1; ///< the subcell on the other side; none on the surface of the body
  Point area{};   ///< N, which points out of `inner`

  /// On the surface, bit i is set if displacement component i is prescribed, and else the force is.
  unsigned fixed = 0;

  /// On a roller, the step from the centre of the face to the point straight above the centre of the cell.
  Point step_to_foot{};

  /// Per component, the compliance for a unit of area of an elastic bed before the prescribed displacement.
  Point spring_compliance{};

  bool is_free(int component) const { return outer >= 0 || (fixed >> component & 1U) != 0; }
};

/// The part of a cell at one of its vertices. Its stress is the σ with σ N = f on its subfaces.
struct Subcell {
  int material = 0;
  Law law;
  double volume = 0;
  std::array<int, 3> subfaces{}; ///< one for each direction of the cell
  std::array<Point, 3> arms{};   ///< from the centre of the cell to the centres of those whole faces
};

/// Everything that the equations around one vertex depend on.
struct RegionGeometry {
  int dim = 2;
  std::vector<Subcell> subcells;
  std::vector<Subface> subfaces;
  RotationSpace rotation = RotationSpace::vertex;

  /// The relative stiffness of a spring that resists rotation if the region touches a free surface.
  double rotation_spring = 0;
};

/// The recovered fields of a subcell.
struct SubcellState {
  Tensor stress{};
  Point rotation{}; ///< in two dimensions only the last entry is used

  /// Projects on the axes about which the equations determine the rotation. On an edge between two free
  /// faces, for one, they do not determine the rotation about that edge.
  Tensor determined{};
};

/// The subcells around a vertex of any valence, in any quadrilaterals or hexahedra. It makes the paper's
/// local matrices (2.24) to (2.26), which Condensation eliminates.
///
/// Vectors of forces and of jumps have the `dim` components of each subface together. A jump is the
/// displacement of the outer cell, or the prescribed one, less that of the inner cell.
class InteractionRegion {
public:
  using Algebra = Condensation<Eigen::Dynamic, Eigen::Dynamic>;

  explicit InteractionRegion(RegionGeometry geometry);

  const RegionGeometry &geometry() const { return geometry_; }
  const Algebra &algebra() const { return algebra_; }

  /// Whether the rollers of this region act at their feet, so that their data must be taken there.
  bool uses_feet() const { return uses_feet_; }

  /// `matrix` B, where B takes the displacements of the cells to the jumps. For a row of forces, that is
  /// minus their sum on each cell.
  Eigen::MatrixXd times_jumps(const Eigen::MatrixXd &matrix) const;

  /// The forces that the displacements of the cells cause without the volumetric term: (S - Vᵀ V) B.
  Eigen::MatrixXd shear_forces() const;

  /// Takes from `jumps` what a subcell spans under an `eigenstrain`. A uniform one then causes no stress in a
  /// free body, however distorted its cells are.
  void subtract_eigenstrain(int subcell, const Tensor &eigenstrain, Eigen::VectorXd &jumps) const;

  /// The same for a `swelling` along each axis, in the form in which the compliance of a pressure acts.
  void subtract_swelling(int subcell, double swelling, Eigen::VectorXd &jumps) const;

  /// Returns the energy of the compliance that distortion adds under the pressure of `state`. A region at a
  /// free surface has no such pressure.
  double distortion_energy(const Algebra::State &state) const;

  SubcellState subcell_state(int subcell, const Algebra::State &state) const;

private:
  /// The dual basis of the area vectors of a subcell, so that σ = Σ f_j t_jᵀ.
  Tensor dual_areas(const Subcell &subcell) const;
  void add_compliance(Algebra::System &system) const;
  void add_anisotropic_compliance(const Subcell &subcell, Algebra::System &system) const;
  void group_subcells();
  double rotation_weight(const Subcell &subcell) const;
  Eigen::MatrixXd moments() const;
  double select_rotations(const Eigen::MatrixXd &moments);

  RegionGeometry geometry_;
  int axes_;                ///< of rotation
  std::vector<int> groups_; ///< per subcell, the number of its rotation
  int group_count_ = 1;
  bool uses_feet_ = false;
  Eigen::MatrixXd kept_;    ///< the combinations of rotations whose constraints hold, by columns
  Eigen::MatrixXd dropped_; ///< the others
  Algebra algebra_;
};

} // namespace isochor
