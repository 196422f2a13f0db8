#pragma once

#include "isochor/scheme/discrete_solution.h"
#include "isochor/scheme/tensors.h"
#include "isochor/triangulation/load.h"

namespace isochor::triangulation {

/// A displacement with the stress and rotation that local back-substitution recovers from it.
template <int dim>
class Solution : public DiscreteSolution {
public:
  /// The regions and the load must outlive it. The mean stress is taken over `domain_volume`. Collective.
  Solution(const Regions<dim> &regions, const Load<dim> &load, const Vector &displacement,
           const Problem &problem, double domain_volume);

  const Regions<dim> &regions() const { return regions_; }
  const Body<dim> &body() const { return regions_.body(); }

  // These are known on the solid cells, ghosts included.
  Point displacement(unsigned int cell) const;

  /// The mean over the cell; symmetric, and in two dimensions with σ_zz.
  Tensor stress(unsigned int cell) const;
  Tensor strain(unsigned int cell) const { return body()[cell].law.strain(stress(cell), eigenstrain(cell)); }
  Tensor eigenstrain(unsigned int cell) const { return load_.eigenstrain(cell); }
  Point rotation(unsigned int cell) const;

  /// The displacement at `x` from the value and the gradient of `cell`, to second order.
  Point extrapolate(unsigned int cell, const Point &x) const;

  // These are known on the owned solid cells.

  /// As recovered, so only weakly symmetric.
  const Tensor &subcell_stress(unsigned int cell, int corner) const { return subcell(cell, corner).stress; }

  /// About an axis that its region leaves open, a subcell takes the rotation of its cell.
  const Point &subcell_rotation(unsigned int cell, int corner) const {
    return subcell(cell, corner).rotation;
  }

  /// `largest_stress` receives the largest entry of the recovered stress on this rank.
  SubcellPressures subcell_pressures(double &largest_stress) const;

  /// The integral of σn over a face.
  Point face_force(unsigned int cell, int face) const;

  /// The fields at the corner of a cell that is nearest to `unit`. The displacement is the mean of what the
  /// cells around it extrapolate. The others are those of the `subcell` there, or else the means of the cell.
  PointValues at(unsigned int cell, const Point &unit, bool subcell) const;

  const Communicator &comm() const override { return body().comm(); }
  double domain_volume() const override { return domain_volume_; }
  const Energies &energies() const override { return energies_; }
  const std::vector<PoreLoad> &pores() const override { return load_.pores(); }
  std::optional<double> estimated_error() const override { return estimated_error_; }

  /// It integrates by three-point Gauss rules: on subcells for stress and rotation, and on cells for the
  /// displacement and the divergence of the stress.
  std::map<std::string, double> errors(const ExactSolution &exact) const override;

  Fields fields(const OutputSettings &output) const override;
  void for_each_stress(const StressVisitor &visit) const override;
  Peak largest_displacement() const override;
  void for_each_force_across(const InnerSurface &surface, const ForceVisitor &visit) const override;
  Bonds bonds() const override;
  void for_each_cell(const std::function<void(const CellValues &)> &visit) const override;
  void for_each_face(const std::function<void(const FaceValues &)> &visit) const override;

private:
  static constexpr int mean_count =
      10; ///< the symmetric_entries of the stress, the rotation and the energy density

  const SubcellState &subcell(unsigned int cell, int corner) const {
    return subcells_[Body<dim>::corners * cell + corner];
  }
  void recover(const Problem &problem);
  void add_uniform_pressure();
  void average(unsigned int cell);

  const Regions<dim> &regions_;
  const Load<dim> &load_;
  double domain_volume_;
  std::vector<double> displacements_;
  std::vector<SubcellState> subcells_;
  std::vector<double> means_;
  Energies energies_;
  std::optional<double> estimated_error_;
};

} // namespace isochor::triangulation
