#pragma once

#include "isochor/grid/discretization/recovery.h"
#include "isochor/grid/results/row_recovery.h"
#include "isochor/scheme/discrete_solution.h"
#include "isochor/scheme/probes.h"
#include "isochor/scheme/tensors.h"
#include "isochor/scheme/vertex_spread.h"

namespace isochor::grid {

/// A Solution is a displacement with the cell means of its recovered fields, on the owned solid cells and one
/// ghost layer.
class Solution : public DiscreteSolution {
public:
  /// `displacement` must have two current ghost layers, and outlive this object, as must the other arguments.
  /// Collective.
  Solution(const RegionTable &regions, const Load &load, const CellVectors &displacement,
           const Problem &problem);

  const Body &body() const { return regions_.body(); }
  const Mesh &mesh() const { return regions_.mesh(); }
  const Load &load() const { return load_; }

  /// Returns a Recovery, which computes the values in subcells.
  Recovery recovery() const { return {regions_, load_, &displacement_}; }

  const Point &displacement(const Index &cell) const { return displacement_[cell]; }

  /// Returns the mean stress of a cell. It is symmetric, and in two dimensions includes σ_zz.
  Tensor stress(const Index &cell) const { return symmetric_tensor(means_[cell].stress.data()); }
  Tensor strain(const Index &cell) const {
    return body().at(cell).law.strain(stress(cell), load_.eigenstrain(cell));
  }
  const Point &rotation(const Index &cell) const { return means_[cell].rotation; }
  Tensor gradient(const Index &cell) const { return displacement_gradient(strain(cell), rotation(cell)); }
  double energy_density(const Index &cell) const { return means_[cell].energy_density; }

  /// Returns the rotation of subcell `q` of a region, which lies in `cell`. Where the region determines none,
  /// it returns the cell's mean.
  Point rotation(const RegionState &state, int q, const Index &cell) const;

  /// Returns the displacement at `x` from the value and the gradient of `cell`, to second order.
  Point extrapolate(const Index &cell, const Point &x) const;

  const Communicator &comm() const override { return mesh().comm(); }
  double domain_volume() const override { return mesh().length(0) * mesh().length(1) * mesh().length(2); }
  const Energies &energies() const override { return energies_; }
  const std::vector<PoreLoad> &pores() const override { return load_.pores(); }
  std::optional<double> estimated_error() const override { return estimated_error_; }

  /// It integrates by three-point Gauss rules: on subcells for stress and rotation, and on cells for the
  /// displacement and the divergence of the stress.
  std::map<std::string, double> errors(const ExactSolution &exact) const override;

  /// The displacement is given at vertices, as the mean of what the cells around each extrapolate, so a
  /// warped picture has no cracks.
  Fields fields(const OutputSettings &output) const override;

  Bonds bonds() const override { return bonds_; }
  void for_each_cell(const std::function<void(const CellValues &)> &visit) const override;
  void for_each_group(const std::function<void(const CellValues &)> &visit) const override;
  void for_each_stress(const StressVisitor &visit) const override;
  Peak largest_displacement() const override;
  void for_each_force_across(const InnerSurface & /*surface*/,
                             const ForceVisitor & /*visit*/) const override {}
  void for_each_face(const std::function<void(const FaceValues &)> &visit) const override;

private:
  void sum_subcells(const Box &cells, const std::vector<bool> &has_bonds, SolidArray<TurnCounts> &turns,
                    VertexSpread *spread);
  void add_subcell(const Index &cell, int subcell, const RegionState &state, TurnCounts &turns);
  void take_means(const Box &cells, const SolidArray<TurnCounts> &turns);
  void estimate_error(VertexSpread &spread, const Problem &problem);
  void add_face_forces(const Index &cell, int subcell, const RegionState &state);
  void add_bonds(const Index &cell, int subcell, const RegionState &state);

  const RegionTable &regions_;
  const Load &load_;
  const CellVectors &displacement_;
  SolidArray<CellSums> means_;
  std::vector<Point> face_forces_; ///< the integral of σn over each of Body::faces() that is owned
  Energies energies_;
  Bonds bonds_;
  std::optional<double> estimated_error_;
};

/// This class finds the cell of each of the ProbePoints.
class Probes {
public:
  /// Throws InputError, on all ranks, for a probe that touches no material.
  Probes(const Body &body, const OutputSettings &output);

  /// Returns the solution at the probes, as interpolate() gives it. Collective.
  ProbeResults evaluate(const Solution &solution) const;

private:
  ProbePoints points_;
  std::vector<std::optional<Index>> cells_;
};

} // namespace isochor::grid
