#pragma once

#include "isochor/grid/solver/smoothing/skyline.h"

#include <cstddef>
#include <cstdint>

namespace isochor::grid {

constexpr int most_lanes = 8;

/// Rows of an inverse that are multiplied at a time.
constexpr int panel_rows = 8;

/// A cell of a patch that acts on a cell of its tile, which is the patch and the layer around it.
struct TileLink {
  std::uint16_t cell;     ///< whose unknowns are cell * dim + component
  std::uint16_t position; ///< of the block for the tile's cell in that cell's stencil
};

/// What all patches of one shape have in common. Offsets are in a field, from the patch's first cell.
struct PatchTables {
  Skyline skyline;
  const std::ptrdiff_t *offsets; ///< per unknown
  std::ptrdiff_t component_step;

  int width;                         ///< cells along x
  int rows;                          ///< of the patch along x, times the components
  const int *row_unknowns;           ///< [row][cell along x]
  int tile_rows;                     ///< along x, each of width + 2 cells
  const std::ptrdiff_t *tile_starts; ///< the offset of each row's first cell
  const int *tile_cells;             ///< per tile cell, the patch's cell, or -1 in the layer around it
  const int *link_starts;            ///< per tile cell, and one more
  const TileLink *links;
  const double *const *stencils; ///< by id
};

/// The inverse of a patch matrix, in the basis of its reflection symmetries, where it is block diagonal.
struct SplitInverse {
  int reflections; ///< there are 2^reflections blocks
  int block_size;
  const int *orbits;     ///< [position in a block][mirror image]: the unknown
  const int *parities;   ///< per position, the reflections that reverse its component
  const double *entries; ///< [block][panel][column][row in the panel]
};

/// Patches that do not touch each other, one in each lane.
struct PatchBatch {
  int count;
  std::ptrdiff_t anchors[most_lanes];
  const std::uint32_t *keys[most_lanes]; ///< the stencil ids of the cells

  // Either all patches share an inverse, or each has its own factors, interleaved by lane.
  const SplitInverse *inverse;
  const float *lower;
  const double *inverse_pivots;
};

/// Factors one matrix in each lane of `values` in place, and stores the result. Single precision is enough
/// for L: its error in energy is ε √(λ/μ), where that of a stored inverse is ε λ/μ.
template <int lanes>
void factor_patches(const Skyline &skyline, double *values, float *lower, double *inverse_pivots);

/// Adds δ = A_i⁻¹ r to `x` for each patch, and with `update` also takes A δ from `r`. The cells of the `next`
/// batch are fetched meanwhile. The `scratch` is aligned and has 4 (size + 64) vectors.
template <int dim, int lanes>
void relax_patches(const PatchTables &tables, const PatchBatch &batch, const PatchBatch &next, bool update,
                   double *r, double *x, double *scratch);

} // namespace isochor::grid
