#pragma once

#include "isochor/grid/discretization/operator.h"
#include "isochor/grid/solver/preconditioner.h"
#include "isochor/grid/solver/smoothing/cell_patches.h"

namespace isochor::grid {

/// The paper's coloured sweeps. Every vertex v has a patch of `extent` cells per direction from v - extent /
/// 2 on, cut at the boundary. Its colour is v modulo extent + 1 in 2D and modulo extent in 3D. The patches of
/// a colour are solved together and damped by ω_s, and the operator then renews the residual.
class VertexSmoother : public Smoother {
public:
  VertexSmoother(const Operator &op, std::shared_ptr<const StencilMatrix> matrix, const Layout &layout,
                 int extent, double damping);

  void forward(const Field &b, Field &x, Field &r) const override;
  void backward(const Field &b, Field &x, Field &scratch) const override;

private:
  void relax(std::size_t colour, Field &r, Field &x) const;

  const Operator &op_;
  std::shared_ptr<const StencilMatrix> matrix_;
  double damping_;
  Exchange ghosts_;
  Exchange ghost_sums_;
  std::size_t colours_ = 0;
  std::unique_ptr<CellPatches> patches_;
  mutable Field update_;
};

} // namespace isochor::grid
