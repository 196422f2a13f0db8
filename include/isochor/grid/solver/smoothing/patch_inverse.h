#pragma once

#include "isochor/grid/solver/smoothing/patch_kernels.h"
#include "isochor/grid/solver/smoothing/patch_shape.h"

#include <memory>

namespace isochor::grid {

/// The explicit inverse of a patch of cells that occurs often. Each reflection that leaves the matrix as it
/// is halves the work: a uniform patch in 3D splits into eight blocks.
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

} // namespace isochor::grid
