#pragma once

#include "isochor/grid/solver/preconditioner.h"
#include "isochor/grid/solver/smoothing/patch_shape.h"
#include "isochor/grid/solver/smoothing/stencil_kernels.h"

namespace isochor::grid {

/// The patches of a coarse level. Their anchors are the nodes whose indices are multiples of `stride`.
struct PatchPattern {
  std::vector<Box> supports; ///< per component, relative to the anchor
  Index stride{1, 1, 1};

  /// A direction in which the stride spans the lattice has one anchor, and must not be cut.
  bool spans(const Box &lattice, int direction) const {
    return stride[direction] >= lattice.extent(direction);
  }

  /// How far the patches of a rank reach beyond its nodes.
  Index overhang(const Box &lattice) const;

  /// How far apart two anchors must be for their patches not to act on each other.
  Index separation(const Index &stencil_reach) const;
};

/// Block Gauss-Seidel sweeps on a level with stored stencils.
///
/// Each block is halved in every direction in which the lattice is cut, and a stage takes the same part of
/// every block, in lexicographic order. Patches on different ranks then never interact within a stage, if
/// blocks are twice as thick as the pattern's separation, and the sweep is exactly multiplicative.
class CoarseSmoother : public Smoother {
public:
  /// `matrix` has the rows of the owned nodes and the overhang; the layout's ghosts cover their columns.
  CoarseSmoother(std::shared_ptr<const StencilMatrix> matrix, const Layout &layout,
                 const PatchPattern &pattern);

  void forward(const Field &b, Field &x, Field &r) const override;
  void backward(const Field &b, Field &x, Field &scratch) const override;

private:
  struct Stage {
    Box anchors; ///< in strides
    Exchange exchange;
    std::vector<const double *> factors;
  };

  void tabulate(const FieldShape &field);
  void factor(Stage &stage, Interner &types);
  Index anchor(const Index &counter) const;
  StencilLine line(const std::vector<StencilUnknown> &unknowns, const Index &first, Field &x) const;
  void sweep(const Stage &stage, bool forward, Field &x) const;

  std::shared_ptr<const StencilMatrix> matrix_;
  PatchShape shape_;
  Index stride_;
  Exchange ghosts_;
  std::vector<Stage> stages_;
  Pool<double> factors_;

  std::vector<StencilRun> runs_;
  std::vector<StencilStrip> strips_;
  std::vector<StencilUnknown> node_unknowns_;
  std::vector<StencilUnknown> patch_unknowns_;
  mutable Field b_; ///< with ghosts
  mutable std::vector<double> scratch_;
};

} // namespace isochor::grid
