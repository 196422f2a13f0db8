#pragma once

#include "isochor/scheme/discrete_solution.h"
#include "isochor/triangulation/second_order/mixed_operator.h"

#include <unordered_map>

namespace isochor::triangulation::second_order {

/// This is the right-hand side of one load case, and the parts of the stress that it gives directly.
template <int dim>
class Load {
public:
  using Values = typename Element<dim>::Values;
  using Motion = typename Element<dim>::Motion;

  /// `problem` must have the supports that the body was built with; only their values may differ. The
  /// `forces` on the cells add to its loads, unless they are empty. `matrix` must outlive it. Collective.
  Load(const MixedOperator<dim> &matrix, const Problem &problem, const DofValues &forces = {});

  const MixedOperator<dim> &matrix() const { return matrix_; }
  const Problem &problem() const { return problem_; }
  const BlockVector &right_hand_side() const { return right_hand_side_; }

  /// Returns whether any rank has a force, as opposed to prescribed displacements only.
  bool has_force() const { return has_force_; }

  /// Returns the forces of the tractions on an owned cell. They add to those of the unknowns.
  Values given(unsigned int cell) const;

  /// Adds the stress that the load sets up beside that of the forces: uniform_stress(), and that of a body
  /// force that varies.
  void add_stress(unsigned int cell, typename Element<dim>::Field &stress) const;

  /// Returns the p of the stress p I that adds to the stress of the forces in a confined fragment.
  double uniform_stress(unsigned int cell) const { return uniform_stress_[cell]; }

  /// Returns the value for Energies::forced_swelling.
  double forced_swelling() const { return forced_swelling_; }

  /// Returns the eigenstrain at a point of a solid cell as the user gave it, so with its part along z.
  Tensor eigenstrain(unsigned int cell, const Point &x) const;

  /// Replaces those components of `displacement` that the condition of a face prescribes at one of its
  /// points.
  void prescribe(unsigned int cell, int face, const CurvedCell::Sample &point, Point &displacement) const;

  const std::vector<PoreLoad> &pores() const { return pores_; }

  /// Returns the sum of the body force on this rank's cells.
  const Point &volume_force() const { return volume_force_; }

private:
  /// This is what a cell's data asks of its volume.
  struct Swelling {
    double net = 0;
    double size = 0; ///< the same sum over magnitudes
  };

  Values add_cell(unsigned int cell, Motion forces, Swelling &swelling, Resultant &loads);
  Motion body_force(unsigned int cell, Resultant &loads);
  void add_face(unsigned int cell, int face, Values &data, Swelling &swelling, Resultant &loads);
  void find_uniform_stress(const std::vector<Swelling> &swellings);

  const MixedOperator<dim> &matrix_;
  Problem problem_;
  bool has_eigenstrain_;
  BlockVector right_hand_side_;
  std::unordered_map<unsigned int, Values> given_;
  std::vector<typename Element<dim>::Quadratic> potentials_; ///< per owned cell, or empty
  std::vector<double> uniform_stress_;
  std::vector<PoreLoad> pores_;
  double forced_swelling_ = 0;
  Point volume_force_{};
  bool has_force_ = false;
};

} // namespace isochor::triangulation::second_order
