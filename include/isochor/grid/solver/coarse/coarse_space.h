#pragma once

#include "isochor/grid/discretization/stencil_matrix.h"
#include "isochor/grid/solver/coarse/tensor_transfer.h"
#include "isochor/grid/solver/preconditioner.h"

#include <optional>

namespace isochor::grid {

/// Returns the share of Pᵀ A P that the `rows` of A give, on their footprint. The product is taken one
/// direction at a time, and a coarse row is computed only if its fine rows and weights have not been met
/// before, so uniform material costs next to nothing.
StencilMatrix galerkin_share(const StencilMatrix &fine, const Box &rows, const TensorTransfer &transfer);

/// This is the correction from a tensor-product space. The coarse level has a partition of its own, so it can
/// live on fewer ranks, or be cut in other directions, than the fine one.
class CoarseSpace : public Correction {
public:
  /// Computes this rank's share of the Galerkin matrix. Then call distribute() and set_solver(). The
  /// correction is scaled by `weight`.
  CoarseSpace(const Layout &fine_layout, const StencilMatrix &fine_matrix, TensorTransfer transfer,
              double weight = 1);

  Box lattice() const { return transfer_.coarse_lattice(); }
  Index stencil_reach() const { return share_->shape.reach(); }

  /// Gives the coarse nodes to the ranks with these `boxes`. Returns the rows of the Galerkin matrix for the
  /// owned nodes and `overhang` more layers. Collective.
  StencilMatrix distribute(std::vector<Box> boxes, const Index &overhang);

  const Layout &layout() const { return layout_; }
  void set_solver(std::unique_ptr<Preconditioner> solver) { solver_ = std::move(solver); }

  void add(const Field &r, Field &x) const override;

private:
  TensorTransfer transfer_;
  double weight_;
  std::vector<Box> footprints_;
  std::optional<StencilMatrix> share_;
  Layout layout_;
  std::optional<Exchange> to_owners_;
  std::optional<Exchange> from_owners_;
  std::unique_ptr<Preconditioner> solver_;
  mutable Field on_footprint_;
  mutable Field b_;
  mutable Field x_;
};

} // namespace isochor::grid
