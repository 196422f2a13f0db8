#pragma once

#include "isochor/triangulation/second_order/load.h"

namespace isochor::triangulation::second_order {

/// The stress of a vector of unknowns, its symmetric means at the vertices within each material, and the
/// distance between the two, which estimates the error.
template <int dim>
class SmoothedStress {
public:
  using Values = typename Element<dim>::Values;
  using Field = typename Element<dim>::Field;

  /// `load` and `vector` must outlive it. Collective.
  SmoothedStress(const Load<dim> &load, const BlockVector &vector);

  // These take owned solid cells.

  /// With the forces that the load gives.
  Values values(unsigned int cell) const;

  /// As the equations have it, so only weakly symmetric.
  Field stress(unsigned int cell) const;

  /// Interpolates the means. It has no stress along z in plane strain.
  Tensor smoothed(unsigned int cell, const Point &unit) const;

  /// The square of the estimated error in the L² norm, for each owned cell.
  const std::vector<double> &squared_errors() const { return squared_errors_; }

  /// The L² norm of the stress.
  double norm() const { return norm_; }
  double relative_error() const { return relative_error_; }

private:
  static constexpr int width = 7; ///< the symmetric_entries, and their weight

  void average();
  Tensor mean_at(unsigned int cell, int corner) const;

  const Load<dim> &load_;
  const Space<dim> &space_;
  const BlockVector &vector_;
  std::vector<double> nodes_;
  std::vector<double> means_; ///< per node; only those of rotations are used
  std::vector<double> squared_errors_;
  double norm_ = 0;
  double relative_error_ = 0;
};

/// The L² norm of the displacements of the cells. Collective.
template <int dim>
double displacement_norm(const Geometry<dim> &geometry, const BlockVector &vector);

} // namespace isochor::triangulation::second_order
