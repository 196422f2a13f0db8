#pragma once

#include "isochor/grid/solver/smoothing/patch_kernels.h"
#include "isochor/grid/solver/smoothing/patch_shape.h"

#include <memory>

namespace isochor::grid {

/// This is the explicit inverse of a patch of cells that occurs often. Each reflection that leaves the matrix
/// as it is halves the work: a uniform patch in 3D splits into eight blocks.
class PatchInverse {
public:
  /// Returns null if the matrix is too near to singular for an explicit inverse.
  static std::unique_ptr<PatchInverse> make(const PatchShape &shape, const StencilMatrix &matrix,
                                            const Id *key);

  const SplitInverse &view() const { return view_; }

private:
  SplitInverse view_{};
  std::vector<int> orbits_;
  std::vector<int> parities_;
  AlignedVector<double> entries_;
};

/// This class solves exactly on boxes of fine cells, batched over the lanes of a vector. Equal patches are
/// factored once.
class CellPatches {
public:
  /// Each of the `groups` lists the first cells of patches that do not overlap. A patch has `extents` cells,
  /// at most six per direction, and may reach beyond the body. `matrix` must outlive this object.
  CellPatches(const StencilMatrix &matrix, const Layout &layout, const Index &extents,
              const std::vector<std::vector<Index>> &groups);

  /// Computes x += A_i⁻¹ r for the patches of a group. With `update` it also computes r -= A A_i⁻¹ r, for
  /// which the patches must be two cells apart. Reads and writes ghosts like owned values.
  void relax(std::size_t group, bool update, Field &r, Field &x) const;

private:
  void tabulate(const FieldShape &field, const Index &extents);
  void add_batches(const std::vector<std::pair<Id, std::ptrdiff_t>> &patches,
                   std::vector<PatchBatch> &batches);
  void factor(const std::vector<Id> &types, PatchBatch &batch);

  const StencilMatrix &matrix_;
  int dim_;
  PatchShape shape_;
  Interner types_;
  std::vector<std::unique_ptr<PatchInverse>> inverses_; ///< by type; null for a rare one

  Interner factor_sets_; ///< numbers the combinations of patch types in the lanes
  Pool<float> lower_factors_;
  Pool<double> inverse_pivots_;
  std::vector<std::vector<PatchBatch>> batches_;

  PatchTables tables_{};
  std::vector<std::ptrdiff_t> offsets_, tile_starts_;
  std::vector<int> row_unknowns_, tile_cells_, link_starts_;
  std::vector<TileLink> links_;
  mutable AlignedVector<double> scratch_;
};

} // namespace isochor::grid
