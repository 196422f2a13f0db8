#pragma once

#include "isochor/base/interner.h"
#include "isochor/grid/mesh/layout.h"

namespace isochor::grid {

/// A rectilinear grid, cut into one block of cells per rank.
class Mesh {
public:
  /// The ghost layers of a displacement field: enough for the largest patch and its neighbours.
  static constexpr int ghost_layers = 4;

  /// The ranks get equal blocks. A `periodic` grid repeats in all directions, so its ghost layers go on
  /// beyond its sides.
  Mesh(const Communicator &comm, int dim, std::array<std::vector<double>, 3> nodes, bool periodic = false);

  /// Gives the ranks other boxes, which must tile the grid. Nothing may have been built on the mesh yet.
  void repartition(std::vector<Box> boxes);

  bool is_periodic() const { return layout_.period != Index{}; }

  int dim() const { return layout_.dim; }
  const Communicator &comm() const { return layout_.comm; }
  const Box &cells() const { return layout_.lattice; }
  const Box &owned() const { return layout_.owned(); }

  /// That of the displacement.
  const Layout &layout() const { return layout_; }

  /// The ranks in the lexicographic order of their blocks.
  const std::vector<int> &rank_order() const { return rank_order_; }

  /// The vertices of `cells`; vertex v is the lower corner of cell v.
  Box vertices_of(const Box &cells) const { return cells.grown({}, uniform_index(dim(), 1)); }

  /// Whether this rank is the one that counts vertex `v`.
  bool owns_vertex(const Index &v) const;

  const std::vector<double> &nodes(int direction) const { return nodes_[direction]; }

  /// Widths that differ only by the rounding of the nodes are made equal, so that patterns repeat. Beyond
  /// the ends of a grid that is not periodic, the first and last width continue.
  double width(int direction, int i) const { return widths_[direction][width_class(direction, i)]; }

  /// Equal for equal widths.
  Id width_class(int direction, int i) const {
    const int count = cells().upper[direction];
    if (i < 0 || i >= count)
      i = is_periodic() ? i - count * floor_quotient(i, count) : std::clamp(i, 0, count - 1);
    return classes_[direction][i];
  }

  double width_of_class(int direction, Id width_class) const { return widths_[direction][width_class]; }
  bool is_uniform(int direction) const { return widths_[direction].size() == 1; }
  bool has_equal_cells() const { return is_uniform(0) && is_uniform(1) && is_uniform(2); }

  double length(int direction) const { return nodes_[direction].back() - nodes_[direction].front(); }
  double diameter() const;

  /// The side of a square or cube of the mean volume of a cell.
  double mean_width() const;

  /// Also of the ghost cells of a periodic grid.
  Point centre(const Index &cell) const;

  /// How far `cell` of a periodic grid lies from the cell in the box that it repeats.
  Point offset_of_image(const Index &cell) const;

  double volume(const Index &cell) const { return width(0, cell[0]) * width(1, cell[1]) * width(2, cell[2]); }

  /// The cell that holds `x`, or the nearest one.
  Index cell_at(const Point &x) const;

private:
  std::array<std::vector<double>, 3> nodes_;
  std::array<std::vector<double>, 3> widths_; ///< per class
  std::array<std::vector<Id>, 3> classes_;    ///< per cell
  std::vector<int> rank_order_;
  Layout layout_;
};

} // namespace isochor::grid
