#pragma once

#include "isochor/triangulation/second_order/space.h"
#include "isochor/triangulation/trilinos_matrices.h"

namespace isochor::triangulation::second_order {

/// The second-order form with its integrals taken at the vertices, which is the paper's scheme, in a
/// compressible material. Forces and rotations are eliminated region by region, and a matrix on the cells
/// remains.
template <int dim>
class VertexScheme {
public:
  /// `space` must outlive it. Collective.
  explicit VertexScheme(const Space<dim> &space);

  /// The condensed matrix, in the numbering of the DoFHandler.
  const std::shared_ptr<Matrix> &matrix() const { return matrix_; }

  /// Solves the equations as well as `inverse` inverts the matrix. That makes it a symmetric preconditioner
  /// of the MixedOperator. Collective.
  void solve(const Operator &inverse, BlockVector &solution, const BlockVector &data) const;

private:
  /// An owned Region::Condensed.
  struct Record {
    int links = 0;
    int groups = 0;
    int columns = 0;
    const double *numbers = nullptr; ///< S, Y and Ξ
  };

  /// Adds the answer of a region to the data of its `forces` and of its `rotations`, which may be null.
  void add_answer(const Record &record, const double *forces, const double *rotations, double *nodes) const;

  const Space<dim> &space_;
  Halo halo_;
  std::vector<Record> records_;
  std::vector<std::array<unsigned int, 2>>
      sides_; ///< the two cells of each link; beyond the surface a spare one
  Arena<double> arena_;
  std::shared_ptr<Matrix> matrix_;
  mutable std::vector<double> scratch_;
};

} // namespace isochor::triangulation::second_order
