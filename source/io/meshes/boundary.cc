#include "isochor/io/meshes/boundary.h"

#include <cassert>

namespace isochor::meshes {

Boundary::Boundary(const RawMesh &mesh) {
  struct Side {
    NodeSet nodes;
    int cell;
    const std::vector<int> *corners;
  };
  const int dim = mesh.dim();
  assert(dim >= 2);
  std::vector<Side> sides;
  for (int c = 0; c < static_cast<int>(mesh.cells.size()); ++c)
    if (const Cell &cell = mesh.cells[c]; cell.dim == dim)
      for (const std::vector<int> &corners : reference_element(cell.element.shape).faces)
        sides.push_back({node_set(cell.element, corners), c, &corners});
  std::sort(sides.begin(), sides.end(), [](const Side &a, const Side &b) { return a.nodes < b.nodes; });

  for (std::size_t s = 0; s < sides.size(); ++s) {
    const Side &side = sides[s];
    if ((s > 0 && sides[s - 1].nodes == side.nodes) ||
        (s + 1 < sides.size() && sides[s + 1].nodes == side.nodes))
      continue;
    const Cell &cell = mesh.cells[side.cell];
    const auto is_in_face = [&](int c) { return contains(*side.corners, c); };
    Face face{face_cell(cell, *side.corners), {}, side.cell};
    for (std::size_t k = 0; k < cell.element.nodes.size(); ++k)
      if (const std::vector<int> &between = reference_element(cell.element.shape).nodes[k];
          std::all_of(between.begin(), between.end(), is_in_face))
        face.nodes.push_back(cell.element.nodes[k]);
    by_first_node_.emplace(face.nodes[0], faces_.size());
    by_cell_.emplace(side.cell, faces_.size());
    faces_.push_back(std::move(face));
  }
}

bool Boundary::has(const Cell &cell) const {
  const NodeSet wanted = node_set(cell.corners());
  const auto found = std::partition_point(faces_.begin(), faces_.end(), [&](const Face &face) {
    return node_set(face.face.element.nodes) < wanted;
  });
  return found != faces_.end() && node_set(found->face.element.nodes) == wanted;
}

std::vector<const Boundary::Face *> Boundary::within(const std::vector<int> &nodes) const {
  assert(std::is_sorted(nodes.begin(), nodes.end()));
  const auto is_given = [&](int node) { return std::binary_search(nodes.begin(), nodes.end(), node); };
  std::vector<const Face *> found;
  for (const int node : nodes)
    for (auto [entry, end] = by_first_node_.equal_range(node); entry != end; ++entry)
      if (const Face &face = faces_[entry->second];
          std::all_of(face.nodes.begin(), face.nodes.end(), is_given))
        found.push_back(&face);
  return found;
}

std::vector<const Boundary::Face *> Boundary::of_cell(int cell) const {
  std::vector<const Face *> found;
  for (auto [entry, end] = by_cell_.equal_range(cell); entry != end; ++entry)
    found.push_back(&faces_[entry->second]);
  return found;
}

} // namespace isochor::meshes
