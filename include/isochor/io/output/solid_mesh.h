#pragma once

#include "isochor/scheme/field_tile.h"

#include <cstdint>
#include <vector>

namespace isochor {

/// This holds the points of a lattice that are written, numbered in lexicographic order.
class LatticeSelection {
public:
  LatticeSelection() = default;

  /// `selected` has an entry for each index of `box`, zero where it is left out.
  LatticeSelection(const Box &box, std::vector<std::uint8_t> selected);

  const Box &box() const { return box_; }
  std::int64_t count() const { return row_starts_.back(); }

  /// Returns the entries of row (j, k).
  const std::uint8_t *row(int j, int k) const { return &selected_[box_.offset({0, j, k})]; }

  /// Returns the number of the first selected point in row (j, k).
  std::int64_t row_start(int j, int k) const {
    return row_starts_[static_cast<std::size_t>(k) * box_.extent(1) + j];
  }

private:
  Box box_;
  std::vector<std::uint8_t> selected_;
  std::vector<std::int64_t> row_starts_{0};
};

/// A SolidMesh holds the cells of a FieldTile that are not void, and their vertices. It takes two bytes per
/// cell.
struct SolidMesh {
  explicit SolidMesh(const FieldTile &tile);

  LatticeSelection cells;
  LatticeSelection vertices;
};

} // namespace isochor
