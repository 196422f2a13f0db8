#pragma once

#include "isochor/triangulation/stress_gauge.h"
#include "isochor/triangulation/trilinos_matrices.h"

namespace isochor::triangulation {

/// The condensed matrix A_h = Σ_a K_a = S + Dᵀ D. The sum of the two terms loses log10(λ/μ) digits of S,
/// which will do for a preconditioner but not for the operator.
struct Assembly {
  std::shared_ptr<const Matrix> shear;         ///< S
  std::shared_ptr<const Matrix> volume_change; ///< D, with the row √κ_a d_aᵀ for each owned region in turn
  BlockRows sum;                               ///< the rows of A_h for the owned cells
  double void_diagonal = 1;                    ///< what S has for the unknowns of void cells

  /// Returns A_h in the split form.
  Operator split_operator() const;
};

/// Returns zero blocks for the pairs of solid cells that share a vertex. Unless `originals` is empty, it has
/// for each owned cell the first one with an equal row, whose values it then shares.
template <int dim>
BlockRows make_pattern(const Vertices<dim> &vertices, const std::vector<unsigned int> &originals = {});

/// Adds the `stiffness` of the region with these `corners` to the rows of its owned cells, or of those
/// among them that are their own `originals`.
template <int dim>
void distribute(const std::vector<CellPart> &corners, const Eigen::MatrixXd &stiffness, BlockRows &rows,
                const std::vector<unsigned int> &originals = {});

/// Condenses the region of every vertex, and adds its stiffness to the rows of this rank's cells. The owned
/// regions also join `gauge`, unless that is null. Collective.
template <int dim>
Assembly assemble(const Regions<dim> &regions, StressGauge *gauge);

} // namespace isochor::triangulation
