#pragma once

#include "isochor/grid/solver/smoothing/skyline.h"

#include <cstddef>
#include <cstdint>

namespace isochor::grid {

/// Entries of a stencil that are consecutive along x, and the offset of their columns from the row's node.
struct StencilRun {
  int position;
  int offset;
};

/// Runs of equal length, at most that of a vector.
struct StencilStrip {
  int length;
  int first_run;
  int end_run;
};

/// One unknown of a patch. Its offsets are from the patch's anchor.
struct StencilUnknown {
  std::ptrdiff_t id_offset;
  std::ptrdiff_t node_offset;
  std::ptrdiff_t offset;
  int first_strip;
  int end_strip;
};

/// Patches, or single nodes, at equal distances along x.
struct StencilLine {
  int size; ///< unknowns of a patch
  const StencilUnknown *unknowns;
  const StencilStrip *strips;
  const StencilRun *runs;
  const double *const *stencils; ///< by id

  int count;
  int step; ///< from one anchor to the next; negative in a backward sweep
  const std::uint32_t *ids;
  const double *b;
  double *x;
};

/// r = b - A x
template <int lanes>
void stencil_residuals(const StencilLine &line, double *r);

/// x += A_i⁻¹ (b - A x) for one patch after the other, of which number n has `factors[n * factor_step]`, or
/// null if it is empty. The `scratch` has room for one patch.
template <int lanes>
void relax_stencil_patches(const StencilLine &line, const Skyline &skyline, const double *const *factors,
                           int factor_step, double *scratch);

} // namespace isochor::grid
