#pragma once

#include "isochor/grid/discretization/body.h"
#include "isochor/grid/solver/pieces/piece_kernels.h"

namespace isochor::grid {

/// Cuts the owned solid cells of one block into pieces that are nearly rigid.
///
/// The scheme gives a neck of one cell no bending stiffness, so what faces join need not move as one. A piece
/// therefore grows from a core, which is a connected set of vertices that have solid of about one stiffness
/// all round them. Each other cell goes to the nearest core, and where there is none, faces join the cells.
class BlockPieces {
public:
  static constexpr int size = cells_per_block;
  static constexpr int places = size * size * size;
  static constexpr std::uint8_t none = 255;

  /// `origin` is the first cell of the block.
  BlockPieces(const Body &body, const Index &origin);

  int count() const { return count_; }

  /// For the cell at this lexicographic place in the block; `none` if it is void or not owned.
  std::uint8_t piece(int place) const { return pieces_[padded(place)]; }

private:
  // The arrays have a layer of cells around the block. A vertex has the number of the first of its cells.
  static constexpr int pitch = size + 2;
  static constexpr int padded_places = pitch * pitch * pitch;

  static int padded(int place) {
    return 1 + place % size + pitch * (1 + place / size % size + pitch * (1 + place / (size * size)));
  }

  void find_cores();
  void take(int cell, std::uint8_t piece);
  void spread();

  int dim_;
  std::array<double, padded_places> moduli_{}; ///< μ, and zero for void
  std::array<bool, padded_places> is_waiting_{};
  std::array<std::uint8_t, padded_places> pieces_{};
  std::array<std::uint8_t, places> queue_{};
  int taken_ = 0;
  int spread_ = 0;
  int count_ = 0;
};

} // namespace isochor::grid
