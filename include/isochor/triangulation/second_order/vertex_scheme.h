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
  /// Takes the condensed matrix, in the numbering of the DoFHandler, to any symmetric approximation of its
  /// inverse.
  using Inverter = std::function<Operator(const std::shared_ptr<Matrix> &)>;

  /// `space` must outlive it. Collective.
  VertexScheme(const Space<dim> &space, const Inverter &invert);

  /// Solves the equations as well as that approximation does. That makes it a symmetric preconditioner of the
  /// MixedOperator. Collective.
  void vmult(BlockVector &solution, const BlockVector &data) const;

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
  Operator inverse_;
  mutable std::vector<double> scratch_;
};

} // namespace isochor::triangulation::second_order
