#pragma once

#include "isochor/grid/discretization/box_region.h"
#include "isochor/scheme/interaction_region.h"

namespace isochor::grid {

/// The region of a vertex at which some cell is anisotropic. Its normal and shear stresses are coupled, so it
/// does not fall into blocks, and is solved as the InteractionRegion of a general mesh.
class AnisotropicRegion final : public VertexEquations {
public:
  AnisotropicRegion(int dim, const RegionDescription &description);

  void solve(const SubfaceValues &jumps, const SubfaceValues *prescribed, RegionState &state) const override;

  /// K_a, with `dim` rows and columns for each of the cells around the vertex, solid or not.
  Eigen::MatrixXd stiffness() const;

private:
  /// Where a subface of the general region lies in the grid.
  struct Place {
    int direction;
    int subface;
    double outward_area; ///< its area, with the sign of its normal along `direction`
  };

  RegionGeometry describe(const RegionDescription &description);

  int dim_;
  std::vector<int> subcells_; ///< the numbers in the grid of the solid ones
  std::vector<Place> places_;
  InteractionRegion equations_;
};

} // namespace isochor::grid
