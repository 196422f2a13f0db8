#pragma once

#include "isochor/io/meshes/raw_mesh.h"
#include "isochor/problem/element_geometry.h"

#include <map>

namespace isochor::meshes {

/// A Boundary holds the faces that belong to one element only, for the groups that a file gives by nodes or
/// by elements.
class Boundary {
public:
  struct Face {
    Cell face;
    std::vector<int> nodes; ///< including the nodes of second order
    int cell = 0;           ///< the position of its element
  };

  explicit Boundary(const RawMesh &mesh);

  const std::vector<Face> &faces() const { return faces_; }

  /// Returns whether a cell of the dimension of a face is one of faces().
  bool has(const Cell &cell) const;

  /// Returns the faces all of whose nodes are among `nodes`, which are sorted.
  std::vector<const Face *> within(const std::vector<int> &nodes) const;

  /// Returns the faces of the cell at that position.
  std::vector<const Face *> of_cell(int cell) const;

private:
  std::vector<Face> faces_; ///< in the order of their sets of corners
  std::multimap<int, std::size_t> by_first_node_;
  std::multimap<int, std::size_t> by_cell_;
};

/// Deals with elements that touch without sharing nodes, and returns the boundary that is left. If `join` is
/// true, nodes of the boundary that coincide become one. Unless it is false, a contact that remains gets a
/// warning.
Boundary settle_contacts(RawMesh &mesh, const std::string &path, std::optional<bool> join);

} // namespace isochor::meshes
