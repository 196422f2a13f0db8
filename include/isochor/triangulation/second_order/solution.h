#pragma once

#include "isochor/scheme/discrete_solution.h"
#include "isochor/triangulation/second_order/smoothed_stress.h"

namespace isochor::triangulation::second_order {

/// Returns the Element::Motion of each owned cell, for a `vector` that solves `load` and has these
/// `stresses`.
template <int dim>
DofValues cell_motions(const Load<dim> &load, const BlockVector &vector, const SmoothedStress<dim> &stresses);

/// A Solution holds the fields of a vector of unknowns. In each cell the displacement is the quadratic that
/// has the cell's unknown as its mean, and whose gradient fits strain and rotation best.
template <int dim>
class Solution : public DiscreteSolution {
public:
  /// `load` and `vector` must outlive it. The mean stress is taken over `domain_volume`. Any `stresses` are
  /// those of the same load and vector. Collective.
  Solution(const Load<dim> &load, const BlockVector &vector, double domain_volume,
           KnownStress<dim> stresses = {});

  const Geometry<dim> &geometry() const { return load_.matrix().geometry(); }
  const Body<dim> &body() const { return geometry().body(); }
  const SmoothedStress<dim> &stresses() const { return stresses_; }

  /// Returns the displacement at `x` by the quadratic of one solid cell, which may be a ghost.
  Point displacement(unsigned int cell, const Point &x) const;

  /// Returns the smooth fields in an owned solid cell. The displacement is continuous, and the stress is so
  /// within each material.
  PointValues at(unsigned int cell, const Point &unit) const;

  const Communicator &comm() const override { return body().comm(); }
  double domain_volume() const override { return domain_volume_; }
  const Energies &energies() const override { return energies_; }
  const std::vector<PoreLoad> &pores() const override { return load_.pores(); }
  std::optional<double> estimated_error() const override { return stresses_.relative_error(); }
  std::map<std::string, double> errors(const ExactSolution &exact) const override;
  Fields fields(const OutputSettings &output) const override;
  void for_each_stress(const StressVisitor &visit) const override;
  Peak largest_displacement() const override;
  void for_each_force_across(const InnerSurface &surface, const ForceVisitor &visit) const override;
  Bonds bonds() const override;
  void for_each_cell(const std::function<void(const CellValues &)> &visit) const override;
  void for_each_face(const std::function<void(const FaceValues &)> &visit) const override;

private:
  using Field = typename Element<dim>::Field;
  using Values = typename Element<dim>::Values;
  static constexpr int width = Element<dim>::Motion::SizeAtCompileTime;

  Point node_displacement(unsigned int cell, const Point &unit) const;
  Point rotation(const Values &values, const Point &unit) const;

  /// Returns the force that acts on a cell at a point of one of its faces.
  Point force_at(unsigned int cell, int face, const Values &values, const CurvedCell::Sample &point) const;

  const Load<dim> &load_;
  SmoothedStress<dim> stresses_;
  double domain_volume_;
  std::vector<double> displacements_;
  std::vector<double> energy_densities_; ///< the mean in each owned cell
  Energies energies_;
};

} // namespace isochor::triangulation::second_order
