#pragma once

#include "isochor/base/interner.h"
#include "isochor/grid/mesh/layout.h"

namespace isochor::grid {

/// Where a stencil keeps the entries between one row component and one column component.
struct StencilBlock {
  Box offsets; ///< from the row's node to the columns' nodes
  int start = 0;
  Index strides{};

  int position(const Index &offset) const {
    const Index shifted = offset - offsets.lower;
    return start + shifted[0] * strides[0] + shifted[1] * strides[1] + shifted[2] * strides[2];
  }
};

/// The arrangement of the rows of one node.
struct StencilShape {
  int components = 0;
  int size = 0;
  std::vector<StencilBlock> blocks; ///< by rows

  /// One block after the other, each with x fastest.
  static StencilShape packed(int components, const std::vector<Box> &offsets);

  /// The 3^dim nearest cells, each with its dim x dim entries together, by rows.
  static StencilShape of_cells(int dim);

  const StencilBlock &block(int row, int column) const { return blocks[row * components + column]; }

  /// The largest offset per direction.
  Index reach() const;
};

/// A matrix on a lattice in which nodes with equal rows share one stencil. Stencil 0 is zero. It is that of
/// void cells and of the nodes outside the lattice, and no row has an entry for those.
struct StencilMatrix {
  StencilMatrix(StencilShape stencil_shape, const Box &nodes);

  double diagonal(const Index &node, int component) const {
    return stencils[ids[node]][shape.block(component, component).position({})];
  }

  StencilShape shape;
  LatticeArray<Id> ids;
  Pool<double> stencils;
};

/// The matrix on `nodes` whose rows are the sums of the rows of `part` that `exchange` brings. Each distinct
/// stencil is sent once.
StencilMatrix sum_rows(const StencilMatrix &part, const Exchange &exchange, const Box &nodes);

} // namespace isochor::grid
