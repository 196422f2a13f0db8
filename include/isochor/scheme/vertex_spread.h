#pragma once

#include "isochor/base/vectors.h"
#include "isochor/scheme/discrete_solution.h"
#include "isochor/scheme/material_misfit.h"

namespace isochor {

/// Estimates the error of the paper's scheme by how far the stresses of the subcells at each vertex lie from
/// their symmetric mean, material by material. At large λ they all have one pressure, so it also counts how
/// much the pressure changes from vertex to vertex.
class VertexSpread {
public:
  /// A subcell of the present vertex. Its distance counts on the rank that owns it.
  void add(int material, double volume, const Tensor &stress, bool is_owned) {
    subcells_.push_back({material, volume, stress, is_owned});
  }

  void end_vertex();

  /// Adds an owned cell. `mean_trace` is that of its subcells' stress, and `deformation` its strain, or its
  /// displacement over the size of the body.
  void add_cell(double volume, double mean_trace, double deformation) {
    trace_variance_ -= static_cast<long double>(volume) * mean_trace * mean_trace;
    deformation_ += volume * deformation * deformation;
  }

  /// Returns the estimate, with the `misfits` of the same cells, and notes Energies::region_error.
  /// Collective.
  double relative_error(int dim, double smallest_mu, MisfitErrors misfits, Energies &energies,
                        const Communicator &comm) const;

private:
  struct Subcell {
    int material = 0;
    double volume = 0;
    Tensor stress{};
    bool is_owned = false;
  };

  std::vector<Subcell> subcells_;
  SquaredNorms norms_;
  long double trace_variance_ = 0; ///< within the cells; it is the small difference of two long sums
  double deformation_ = 0;
};

} // namespace isochor
