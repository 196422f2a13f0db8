#pragma once

#include "isochor/grid/discretization/stencil_matrix.h"
#include "isochor/grid/solver/smoothing/skyline.h"

namespace isochor::grid {

/// The unknowns of a patch relative to its anchor, in an order that keeps its matrix A_i banded.
class PatchShape {
public:
  struct Unknown {
    Index offset;
    int component;
    int node; ///< among nodes()
  };

  /// `supports` holds, per component, the nodes that the patch covers.
  PatchShape(const StencilShape &stencil, const std::vector<Box> &supports);

  const std::vector<Unknown> &unknowns() const { return unknowns_; }
  const std::vector<Index> &nodes() const { return nodes_; }
  const Box &hull() const { return hull_; }

  Skyline skyline() const { return {static_cast<int>(first_.size()), first_.data(), row_base_.data()}; }
  std::size_t skyline_entries() const { return row_base_.back() + first_.size(); }

  /// The stencil ids of the nodes of the patch at `anchor`, which determine its matrix.
  void read_key(const StencilMatrix &matrix, const Index &anchor, std::vector<Id> &key) const;

  /// Calls `put(column, value)` for one row of the lower triangle of the matrix of the patch with `key`.
  template <typename Put>
  void for_each_entry(const StencilMatrix &matrix, const Id *key, int row, Put &&put) const {
    const double *stencil = matrix.stencils[key[unknowns_[row].node]];
    for (const auto &[column, position] : entries_[row])
      put(column, stencil[position]);
  }

private:
  Box hull_;
  std::vector<Index> nodes_;
  std::vector<Unknown> unknowns_;
  std::vector<std::vector<std::pair<int, int>>> entries_; ///< per row: column, position in the stencil
  std::vector<int> first_;
  std::vector<int> row_base_;
};

} // namespace isochor::grid
