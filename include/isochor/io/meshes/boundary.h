#pragma once

#include "isochor/io/meshes/raw_mesh.h"

#include <map>

namespace isochor::meshes {

/// The faces that belong to one element only, for the groups that a file gives by nodes or by elements.
class Boundary {
public:
  explicit Boundary(const RawMesh &mesh);

  /// The faces all of whose nodes are among `nodes`, which are sorted.
  std::vector<Cell> within(const std::vector<int> &nodes) const;

  /// The faces of the cell at that position.
  std::vector<Cell> of_cell(int cell) const;

private:
  struct Face {
    Cell face;
    std::vector<int> nodes; ///< those of second order too
  };

  std::vector<Face> faces_;
  std::multimap<int, std::size_t> by_first_node_;
  std::multimap<int, std::size_t> by_cell_;
};

} // namespace isochor::meshes
