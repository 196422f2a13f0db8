#pragma once

#include "isochor/grid/discretization/operator.h"
#include "isochor/grid/discretization/region_table.h"
#include "isochor/grid/discretization/sparse_matrix.h"

namespace isochor::grid {

/// The rows √κ_a d_aᵀ of the owned vertices that have a volumetric term: the paper's D_h, scaled.
SparseMatrix assemble_volume_change(const RegionTable &regions, const Numbering &numbering);

/// A_h in Trilinos matrices, as S + Dᵀ D. One matrix for the sum would lose S in the rounding of λ.
class AssembledOperator : public Operator {
public:
  explicit AssembledOperator(const RegionTable &regions);

  void apply(Field &x, Field &y) const override { numbering_.scatter(product(x), y); }
  void residual(const Field &b, Field &x, Field &r) const override;

private:
  std::vector<double> product(const Field &x) const;

  Numbering numbering_;
  SparseMatrix shear_;
  SparseMatrix volume_change_;
};

} // namespace isochor::grid
