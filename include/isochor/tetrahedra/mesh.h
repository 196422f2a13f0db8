#pragma once

#include "isochor/problem/labels.h"
#include "isochor/tetrahedra/shape.h"

namespace isochor::tetrahedra {

/// Returns whether a mesh consists of tetrahedra alone.
bool has_only_tetrahedra(const ElementMesh &file);

/// This is a conforming mesh of quadratic tetrahedra. Every rank holds all of it, as it holds the file.
///
/// deal.II 9.4 can neither refine tetrahedra locally nor let their children follow a quadratic map, so its
/// Triangulation does not serve here.
class Mesh {
public:
  struct Cell {
    std::array<int, node_count> nodes{};    ///< with the corners in rising order
    std::array<unsigned int, 4> face_ids{}; ///< in Labels::boundaries, and zero inside the body
    unsigned int material_id = 0;           ///< in Labels::materials
    int halvings = 0;                       ///< how often its volume has been halved

    /// This is 4 times the cell beyond each face plus its own number for that face, or -1 on the boundary.
    std::array<int, 4> beyond{};
  };

  /// Straightens curved elements that are tangled. Throws InputError for a degenerate element, and for
  /// elements that overlap or do not conform.
  explicit Mesh(const ElementMesh &file);

  /// The cells follow a Hilbert curve, so that each range of them is compact.
  const std::vector<Cell> &cells() const { return cells_; }
  int size() const { return static_cast<int>(cells_.size()); }
  int node_total() const { return static_cast<int>(nodes_.size()); }
  const Point &node(int number) const { return nodes_[number]; }
  Shape shape(int cell) const { return shape_of(cells_[cell]); }
  const Labels &labels() const { return labels_; }
  const std::vector<std::string> &warnings() const { return warnings_; }

  /// Returns the least and the greatest coordinates of the nodes of the file's elements.
  const std::array<Point, 2> &bounds() const { return bounds_; }

  /// Makes eight cells of each.
  void refine_all();

  /// Bisects each cell at least so many `times` at its longest edge, and its neighbours until the mesh
  /// conforms.
  void bisect(const std::vector<int> &times);

private:
  class Middles;

  Shape shape_of(const Cell &cell) const;
  void read(const ElementMesh &file);
  Cell part_of(const Cell &parent, std::array<int, 4> corners, int halvings, Middles &middles);
  int longest_edge(const Cell &cell) const;
  void sort_cells();
  void find_neighbours();

  std::vector<Point> nodes_;
  std::vector<Cell> cells_;
  Labels labels_;
  std::array<Point, 2> bounds_{};
  std::vector<std::string> warnings_;
};

} // namespace isochor::tetrahedra
