#pragma once

#include "isochor/scheme/discrete_solution.h"
#include "isochor/tetrahedra/space.h"

namespace isochor::tetrahedra {

/// A Load has the data of one load case, and their right-hand side in the condensed system.
class Load {
public:
  /// `problem` has the supports of the body, and `space` must outlive the load. `forces` are empty, or do
  /// work on the quartic coefficients of each cell. Throws InputError if the loads of a free body do not
  /// balance. Collective.
  Load(const Space &space, Problem problem, DofValues forces);

  const Space &space() const { return space_; }
  const Problem &problem() const { return problem_; }
  const std::vector<double> &right_hand_side() const { return right_hand_side_; }
  const std::vector<PoreLoad> &pores() const { return pores_; }
  bool has_force() const { return has_force_; }

  /// See Energies::forced_swelling.
  double forced_swelling() const { return forced_swelling_; }

  CellLoad in_cell(unsigned int cell) const;

  /// Returns the displacement of a cell whose faces have these values.
  QuarticValues complete(unsigned int cell, const SkeletonValues &faces) const;

  /// Returns the displacements of all known faces in a solution, with the prescribed ones. Collective.
  Space::Values displacements(const double *solution) const;

  /// Returns the mean pressure of each cell in a solution, with the uniform part in confined fragments.
  /// Collective.
  std::vector<double> pressures(const double *solution) const;

  /// Returns the forces on a face with a condition, from its displacement and from the forces that its cell
  /// needs. Only the reaction is taken from the latter, so that the loads come out exactly.
  FaceColumns boundary_forces(unsigned int cell, int face, const FaceColumns &displacement,
                              const FaceColumns &needed) const;

  /// Returns the sum of the body force on this rank's cells.
  const Point &volume_force() const { return volume_force_; }

private:
  using ByFace = std::map<unsigned int, FaceColumns>;

  void add_wall(unsigned int cell, int face, Resultant &loads);
  double add_cell(unsigned int cell, Space::Values &forces, Resultant &loads);
  void measure_pores();
  void find_uniform_stress(const std::vector<double> &magnitudes);

  const Space &space_;
  Problem problem_;
  DofValues forces_;
  bool has_eigenstrain_;
  ByFace prescribed_;
  ByFace tractions_;
  std::vector<double> right_hand_side_;
  std::vector<double> uniform_stress_;
  std::vector<PoreLoad> pores_;
  Point volume_force_{};
  bool has_force_ = false;
  double forced_swelling_ = 0;
};

} // namespace isochor::tetrahedra
