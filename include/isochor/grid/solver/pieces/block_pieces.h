#pragma once

#include "isochor/grid/discretization/blocks.h"
#include "isochor/grid/discretization/body.h"

namespace isochor::grid {

/// Cuts the owned solid cells of one block into pieces that cannot deform without stress.
///
/// A vertex has no stress only if each cluster of the cells that faces join there moves rigidly. Two
/// neighbouring vertices are tied firmly if all the cells between them are solid, and else at most by a
/// hinge. So a rigid body grows from vertex to vertex through such layers. Cells that are much softer than
/// its first one hold nothing, and count as void.
class BlockPieces {
public:
  static constexpr std::uint8_t none = 255;

  /// `origin` is the first cell of the block.
  BlockPieces(const Body &body, const Index &origin);

  int count() const { return count_; }

  /// For the cell that lies `place` from the origin; `none` if it is void or not owned.
  std::uint8_t piece(const Index &place) const { return pieces_[offset(place + Index{1, 1, 1})]; }

private:
  // The arrays have a layer of cells around the block. A vertex has the number of the first of its cells.
  static constexpr int size = cells_per_block;
  static constexpr int pitch = size + 2;
  static constexpr int padded_places = pitch * pitch * pitch;

  /// For each vertex, a bit for each of its cells.
  using Corners = std::array<std::uint8_t, padded_places>;

  static int offset(const Index &step) { return step[0] + pitch * (step[1] + pitch * step[2]); }
  static int step_to_corner(int q) { return offset(corner_offset(q)); }

  template <typename Predicate>
  Corners corners(const Predicate &has) const;
  void cut_stiffest();
  void grow(int seed, unsigned cluster, const Corners &firm, Corners &waiting);

  int dim_;
  std::array<double, padded_places> moduli_{};   ///< μ, and zero for void
  std::array<bool, padded_places> is_waiting_{}; ///< the owned solid cells that have no piece yet
  std::array<std::uint8_t, padded_places> pieces_{};
  int left_ = 0; ///< the cells that wait
  int count_ = 0;
};

} // namespace isochor::grid
