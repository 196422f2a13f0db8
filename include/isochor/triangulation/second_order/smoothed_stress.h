#pragma once

#include "isochor/triangulation/second_order/load.h"

namespace isochor::triangulation::second_order {

/// This class holds the stress of a vector of unknowns, its symmetric means at the vertices within each
/// material, and an estimate of its error.
template <int dim>
class SmoothedStress {
public:
  using Values = typename Element<dim>::Values;
  using Field = typename Element<dim>::Field;

  /// `load` and `vector` must outlive it. Collective.
  SmoothedStress(const Load<dim> &load, const BlockVector &vector);

  // The following functions take owned solid cells.

  /// Returns the dofs of a cell, including the forces that the load gives.
  Values values(unsigned int cell) const;

  /// Returns the stress as the equations have it, so it is only weakly symmetric.
  Field stress(unsigned int cell) const;

  /// Interpolates the means. It has no stress along z in plane strain.
  Tensor smoothed(unsigned int cell, const Point &unit) const;

  /// Returns the square of the estimated error in the L² norm, for each owned cell.
  const std::vector<double> &squared_errors() const { return squared_errors_; }

  /// Returns what the errors are relative to: the L² norm of the stress, unless that all but vanishes.
  double norm() const { return norm_; }
  double relative_error() const { return relative_error_; }

  /// Returns the value for Energies::region_error.
  double region_error() const { return region_error_; }

private:
  using Symmetric = Eigen::Matrix<double, 6, 1>; ///< the symmetric_entries
  using Slopes = Eigen::Matrix<double, 6, dim>;  ///< the gradients of those entries

  template <typename Value>
  using PerCorner = std::array<Value, Element<dim>::corners>;

  /// Returns the weighted mean of `values` for each rotation. Collective.
  template <typename Value>
  std::vector<Value> average(const std::function<PerCorner<Value>(unsigned int cell)> &values) const;

  PerCorner<Symmetric> corner_stresses(unsigned int cell) const;
  PerCorner<Slopes> corner_slopes(unsigned int cell) const;
  Field jump(unsigned int cell, const Field &stress) const;
  double squared_shear(unsigned int cell, Field stress) const;
  void include_energy_errors(const std::vector<double> &errors);
  double squared_bulge(unsigned int cell, const std::vector<Slopes> &slopes) const;

  /// Returns the position of a corner's rotation among those of this rank's cells.
  unsigned int place(unsigned int cell, int corner) const {
    return places_[*space_.node(cell, Element<dim>::stress_dofs + corner)];
  }
  Tensor mean_at(unsigned int cell, int corner) const;

  const Load<dim> &load_;
  const Space<dim> &space_;
  const BlockVector &vector_;
  std::vector<double> nodes_;
  std::vector<unsigned int> rotations_; ///< the nodes of the rotations of this rank's cells
  std::vector<unsigned int> places_;    ///< for each node, its position in `rotations_`
  std::vector<Symmetric> means_;
  std::vector<double> squared_errors_;
  double norm_ = 0;
  double relative_error_ = 0;
  double region_error_ = 0;
};

/// A SmoothedStress takes several passes over the cells, so the solver hands on what its stopping rule has
/// computed.
template <int dim>
using KnownStress = std::optional<SmoothedStress<dim>>;

/// Returns the L² norm of the displacements of the cells. Collective.
template <int dim>
double displacement_norm(const Geometry<dim> &geometry, const BlockVector &vector);

} // namespace isochor::triangulation::second_order
