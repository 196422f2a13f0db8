#pragma once

#include "isochor/grid/discretization/operator.h"
#include "isochor/grid/solver/preconditioner.h"
#include "isochor/grid/solver/smoothing/cell_patches.h"

namespace isochor::grid {

/// Undamped multiplicative sweeps over patches of fine cells that start at every second cell.
///
/// Patches of one colour are two cells apart, so their order does not matter and the result is the same on
/// any number of ranks. Each patch updates the residual around it, which spares a product per colour. Within
/// a colour of the slowest direction the sweep finishes one slab of patches before the next, while the slab
/// is in cache, and ranks exchange data only between colours of directions that are cut.
class StridedSmoother : public Smoother {
public:
  StridedSmoother(const Operator &op, std::shared_ptr<const StencilMatrix> matrix, const Layout &layout,
                  int extent);

  void forward(const Field &b, Field &x, Field &r) const override;
  void backward(const Field &b, Field &x, Field &scratch) const override;

  /// Improves `x`, whose residual is `r`, and keeps that so.
  void sweep(bool forward, Field &x, Field &r) const;

private:
  /// Groups of patches that need no exchange between them, and the exchange after them.
  struct Stage {
    std::size_t first_group;
    std::size_t end_group;
    Exchange exchange;
  };

  const Operator &op_;
  std::shared_ptr<const StencilMatrix> matrix_;
  Exchange ghosts_;
  std::vector<Stage> stages_;
  std::unique_ptr<CellPatches> patches_;
};

} // namespace isochor::grid
