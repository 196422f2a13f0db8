#pragma once

#include "isochor/triangulation/body.h"

namespace isochor::triangulation {

/// A corner of a cell, or a face of it.
struct CellPart {
  unsigned int cell = 0;
  int part = 0;
};

/// The vertices of this rank's solid cells, each with the solid cells around it. The ghost layer of p4est
/// holds all of those, so every rank can form the whole interaction region of each of its vertices.
template <int dim>
class Vertices {
public:
  explicit Vertices(const Body<dim> &body);

  const Body<dim> &body() const { return body_; }
  unsigned int size() const { return static_cast<unsigned int>(corners_.size()); }

  /// Returns the corners at a vertex, in the same order on every rank. On a lattice that order is
  /// lexicographic.
  const std::vector<CellPart> &corners(unsigned int vertex) const { return corners_[vertex]; }

  /// The vertex at a corner of an owned solid cell.
  unsigned int at(unsigned int cell, int corner) const {
    return by_index_[body_[cell].iterator->vertex_index(corner)];
  }

  /// Whether this rank is the one that counts the vertex.
  bool owns(unsigned int vertex) const { return corners_[vertex].front().cell < body_.owned(); }

private:
  const Body<dim> &body_;
  std::vector<unsigned int> by_index_;
  std::vector<std::vector<CellPart>> corners_;
};

} // namespace isochor::triangulation
