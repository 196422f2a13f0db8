#pragma once

#include "isochor/base/vectors.h"
#include "isochor/scheme/discrete_solution.h"

namespace isochor {

/// Estimates the error of the paper's scheme by how far the stresses of the subcells at each vertex lie from
/// their symmetric mean, material by material.
class VertexSpread {
public:
  /// A subcell of the present vertex. Its distance counts on the rank that owns it.
  void add(int material, double volume, const Tensor &stress, bool is_owned) {
    subcells_.push_back({material, volume, stress, is_owned});
  }

  void end_vertex();

  /// Adds the square of a cell's strain, or of its displacement over the size of the body, times its volume.
  void add_deformation(double square) { deformation_ += square; }

  /// Collective.
  double relative_error(double smallest_mu, const Communicator &comm) const;

private:
  struct Subcell {
    int material = 0;
    double volume = 0;
    Tensor stress{};
    bool is_owned = false;
  };

  std::vector<Subcell> subcells_;
  SquaredNorms norms_;
  double deformation_ = 0;
};

} // namespace isochor
