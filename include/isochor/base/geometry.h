#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

namespace isochor {

/// A position or a vector. In two dimensions the last entry is zero.
using Point = std::array<double, 3>;

/// A second-order tensor, by rows.
using Tensor = std::array<Point, 3>;

/// A lattice index (i, j, k). A two-dimensional lattice has the single layer k = 0.
using Index = std::array<int, 3>;

inline Index operator+(const Index &a, const Index &b) {
  return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
}

inline Index operator-(const Index &a, const Index &b) {
  return {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
}

/// `value` in each of the first `dim` directions, zero in the others.
inline Index uniform_index(int dim, int value) {
  return {value, value, dim == 3 ? value : 0};
}

/// The offset of corner `q` of a unit cube: bit j of `q` in direction j.
inline Index corner_offset(int q) {
  return {q & 1, (q >> 1) & 1, (q >> 2) & 1};
}

/// The lattice indices with lower <= index < upper.
struct Box {
  Index lower{};
  Index upper{};

  int extent(int direction) const { return std::max(0, upper[direction] - lower[direction]); }

  std::size_t size() const { return static_cast<std::size_t>(extent(0)) * extent(1) * extent(2); }

  bool empty() const { return size() == 0; }

  bool contains(const Index &i) const {
    return i[0] >= lower[0] && i[0] < upper[0] && i[1] >= lower[1] && i[1] < upper[1] && i[2] >= lower[2] &&
           i[2] < upper[2];
  }

  /// The position of `i` in lexicographic order, x fastest.
  std::size_t offset(const Index &i) const {
    return (static_cast<std::size_t>(i[2] - lower[2]) * extent(1) + (i[1] - lower[1])) * extent(0) +
           (i[0] - lower[0]);
  }

  /// The box with `below` and `above` more layers. An empty box stays empty.
  Box grown(const Index &below, const Index &above) const {
    return empty() ? Box{} : Box{lower - below, upper + above};
  }

  Box grown(const Index &layers) const { return grown(layers, layers); }

  Box intersection(const Box &other) const {
    Box common;
    for (int j = 0; j < 3; ++j) {
      common.lower[j] = std::max(lower[j], other.lower[j]);
      common.upper[j] = std::min(upper[j], other.upper[j]);
    }
    return common.empty() ? Box{} : common;
  }

  /// The smallest box that holds both.
  Box hull(const Box &other) const {
    if (empty() || other.empty())
      return empty() ? other : *this;
    Box both;
    for (int j = 0; j < 3; ++j) {
      both.lower[j] = std::min(lower[j], other.lower[j]);
      both.upper[j] = std::max(upper[j], other.upper[j]);
    }
    return both;
  }
};

/// Calls `visit(index)` for every index of `box`, in lexicographic order.
template <typename Visitor>
void for_each_index(const Box &box, Visitor &&visit) {
  for (int k = box.lower[2]; k < box.upper[2]; ++k)
    for (int j = box.lower[1]; j < box.upper[1]; ++j)
      for (int i = box.lower[0]; i < box.upper[0]; ++i)
        visit(Index{i, j, k});
}

/// Calls `visit(first index)` for every row of `box` along x.
template <typename Visitor>
void for_each_row(const Box &box, Visitor &&visit) {
  if (box.empty())
    return;
  for (int k = box.lower[2]; k < box.upper[2]; ++k)
    for (int j = box.lower[1]; j < box.upper[1]; ++j)
      visit(Index{box.lower[0], j, k});
}

} // namespace isochor
