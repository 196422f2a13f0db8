#pragma once

#include "isochor/base/communicator.h"

namespace isochor {

/// A roller confines a face whose normal misses the prescribed components by less than this angle.
inline constexpr double largest_tilt = 1e-5;

/// This λ/μ stands for infinity where a confined pressure needs a modulus.
inline constexpr double huge_lame_ratio = 1e8;

/// A change of volume below this fraction of the data's magnitude is the error of its quadrature.
inline constexpr double negligible_swelling = 1e-4;

/// These are the fragments of a body whose normal displacement is prescribed on their whole surface.
///
/// The mean pressure in such a fragment is its change of volume times a modulus of the size of λ, which would
/// turn a small error of the mesh or of the solver into one of order one. So the uniform part of the pressure
/// is taken from the exact identity
///
///     ∫ tr (A σ + ε*) = ∮ u · n,
///
/// with the compliance A and the eigenstrain ε*. A uniform pressure is in equilibrium in every cell, so
/// adding it changes nothing else.
class ConfinedFragments {
public:
  struct Cell {
    double fragment = -1;  ///< its label, which is negative in void
    bool is_open = false;  ///< whether one of its faces lets a pressure out
    double compliance = 0; ///< by how much a unit tension swells it
  };

  /// The first `owned` of the `cells` are this rank's, and of the others only the fragment counts.
  /// Collective.
  ConfinedFragments(const Communicator &comm, const std::vector<Cell> &cells, std::size_t owned);

  bool has_confined_fragment() const { return !compliances_.empty(); }

  /// Returns for each cell the p for which the stress p I swells the cell's fragment by the sum of `swelling`
  /// over its owned cells on all ranks. It is zero outside the confined fragments. Collective.
  std::vector<double> uniform_stress(const std::vector<double> &swelling) const;

private:
  /// Returns the sum for each confined fragment, over all ranks.
  std::vector<double> sum(const std::vector<double> &values) const;

  Communicator comm_;
  std::vector<int> fragments_;      ///< per cell; negative if its fragment is not confined
  std::vector<double> compliances_; ///< per fragment
};

} // namespace isochor
