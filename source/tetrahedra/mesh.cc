#include "isochor/tetrahedra/mesh.h"

#include "isochor/problem/curved_elements.h"
#include "isochor/problem/mesh_checks.h"

#include <deal.II/base/utilities.h>

#include <cassert>
#include <numeric>
#include <unordered_map>
#include <unordered_set>

namespace isochor::tetrahedra {
namespace {

std::uint64_t edge_key(int a, int b) {
  return std::uint64_t{static_cast<std::uint32_t>(std::min(a, b))} << 32U |
         static_cast<std::uint32_t>(std::max(a, b));
}

std::uint64_t edge_key(const Mesh::Cell &cell, int edge) {
  return edge_key(cell.nodes[edge_corners[edge][0]], cell.nodes[edge_corners[edge][1]]);
}

/// Returns whether an element has a negative Jacobian, and throws if that vanishes.
bool is_reflected(const ElementMesh &file, int e) {
  const isochor::Element &element = file.elements[e];
  if (is_collapsed(element))
    throw tangled_element(file, e);
  if (const int sign = curved_orientation(file, element, whole_jacobian_share); sign != 0)
    return sign < 0;
  Tensor edges{};
  for (int j = 0; j < 3; ++j) {
    const Point edge = file.nodes[element.nodes[j + 1]] - file.nodes[element.nodes[0]];
    edges[j] = 1 / norm(edge) * edge;
  }
  if (!(std::abs(determinant(edges)) > least_jacobian))
    throw tangled_element(file, e);
  return determinant(edges) < 0;
}

} // namespace

bool has_only_tetrahedra(const ElementMesh &file) {
  return std::all_of(file.elements.begin(), file.elements.end(), [](const isochor::Element &element) {
    return element.shape == ElementShape::tetrahedron;
  });
}

/// This class knows the node in the middle of each edge.
class Mesh::Middles {
public:
  explicit Middles(Mesh &mesh) : nodes_(mesh.nodes_) {
    for (const Cell &cell : mesh.cells_)
      for (int e = 0; e < 6; ++e)
        middles_.emplace(edge_key(cell, e), cell.nodes[4 + e]);
  }

  /// Gives a cell with corners its other nodes. `place(a, b)` tells where a new one between two corners lies.
  template <typename Place>
  void complete(Cell &cell, const Place &place) {
    for (int e = 0; e < 6; ++e) {
      const auto [entry, is_new] = middles_.try_emplace(edge_key(cell, e), static_cast<int>(nodes_.size()));
      if (is_new)
        nodes_.push_back(place(edge_corners[e][0], edge_corners[e][1]));
      cell.nodes[4 + e] = entry->second;
    }
  }

private:
  std::vector<Point> &nodes_;
  std::unordered_map<std::uint64_t, int> middles_;
};

Mesh::Mesh(const ElementMesh &file) {
  assert(has_only_tetrahedra(file));
  if (has_tangled_curves(file, whole_jacobian_share)) {
    ElementMesh mended = file;
    warnings_.push_back(straighten_tangled_curves(mended, whole_jacobian_share));
    read(mended);
  } else {
    read(file);
  }
  bounds_ = {nodes_[cells_[0].nodes[0]], nodes_[cells_[0].nodes[0]]};
  for (const Cell &cell : cells_)
    for (const int node : cell.nodes)
      for (int j = 0; j < 3; ++j) {
        bounds_[0][j] = std::min(bounds_[0][j], nodes_[node][j]);
        bounds_[1][j] = std::max(bounds_[1][j], nodes_[node][j]);
      }
  sort_cells();
}

void Mesh::read(const ElementMesh &file) {
  std::vector<bool> mirrored(file.elements.size());
  for (std::size_t e = 0; e < mirrored.size(); ++e)
    mirrored[e] = is_reflected(file, static_cast<int>(e));
  const std::vector<ElementFace> unshared = check_conformity(file, mirrored);
  if (std::optional<std::string> warning = facet_warning(file, mirrored, unshared))
    warnings_.push_back(std::move(*warning));

  nodes_ = file.nodes;
  Middles middles(*this);
  GroupIds materials(file.element_groups, file.elements.size());
  for (const isochor::Element &element : file.elements) {
    std::array<int, 4> order{0, 1, 2, 3};
    std::sort(order.begin(), order.end(), [&](int a, int b) { return element.nodes[a] < element.nodes[b]; });
    Cell cell;
    cell.material_id = materials.id_of({size()});
    std::transform(order.begin(), order.end(), cell.nodes.begin(), [&](int k) { return element.nodes[k]; });
    middles.complete(cell, [&](int a, int b) {
      return element_point(file, element, 0.5 * (unit_node(order[a]) + unit_node(order[b])));
    });
    cells_.push_back(cell);
  }

  std::map<NodeSet, std::vector<int>> named_faces;
  for (int f = 0; f < static_cast<int>(file.faces.size()); ++f)
    named_faces[node_set(file.faces[f])].push_back(f);
  GroupIds boundaries(file.face_groups, file.faces.size());
  for (const ElementFace &face : unshared) {
    Cell &cell = cells_[face.element];
    for (int k = 0; k < 4; ++k)
      if (std::count(face.nodes.begin(), face.nodes.end(), cell.nodes[k]) == 0)
        cell.face_ids[k] = boundaries.id_of(named_faces[face.nodes]);
  }
  labels_ = {materials.labels(), boundaries.labels()};
}

Shape Mesh::shape_of(const Cell &cell) const {
  std::array<Point, node_count> places{};
  std::transform(cell.nodes.begin(), cell.nodes.end(), places.begin(),
                 [&](int node) { return nodes_[node]; });
  return Shape(places);
}

/// Returns the cell whose `corners` are these nodes of the parent, and which follows the parent's map.
Mesh::Cell Mesh::part_of(const Cell &parent, std::array<int, 4> corners, int halvings, Middles &middles) {
  std::sort(corners.begin(), corners.end(), [&](int a, int b) { return parent.nodes[a] < parent.nodes[b]; });
  Cell part{{}, {}, parent.material_id, parent.halvings + halvings};
  std::transform(corners.begin(), corners.end(), part.nodes.begin(), [&](int k) { return parent.nodes[k]; });
  const Shape map = shape_of(parent);
  middles.complete(
      part, [&](int a, int b) { return map.at(0.5 * (unit_node(corners[a]) + unit_node(corners[b]))); });
  for (int f = 0; f < 4; ++f) {
    const auto is_off = [&](int k) { return std::count(face_nodes[f].begin(), face_nodes[f].end(), k) == 0; };
    if (std::count_if(corners.begin(), corners.end(), is_off) == 1)
      part.face_ids[std::find_if(corners.begin(), corners.end(), is_off) - corners.begin()] =
          parent.face_ids[f];
  }
  return part;
}

/// Four cells lie at the corners, and four around the shortest diagonal of the octahedron between them.
void Mesh::refine_all() {
  constexpr std::array<std::array<int, 4>, 4> tips{{{0, 4, 6, 7}, {1, 4, 5, 8}, {2, 5, 6, 9}, {3, 7, 8, 9}}};
  constexpr std::array<std::array<int, 2>, 3> diagonals{{{4, 9}, {5, 7}, {6, 8}}};
  Middles middles(*this);
  for (const Cell &cell : std::exchange(cells_, {})) {
    for (const std::array<int, 4> &tip : tips)
      cells_.push_back(part_of(cell, tip, 3, middles));
    const auto length = [&](const std::array<int, 2> &ends) {
      return norm(nodes_[cell.nodes[ends[0]]] - nodes_[cell.nodes[ends[1]]]);
    };
    const auto d = std::min_element(diagonals.begin(), diagonals.end(),
                                    [&](const auto &a, const auto &b) { return length(a) < length(b); }) -
                   diagonals.begin();
    for (const int first : diagonals[(d + 1) % 3])
      for (const int second : diagonals[(d + 2) % 3])
        cells_.push_back(part_of(cell, {diagonals[d][0], diagonals[d][1], first, second}, 3, middles));
  }
  sort_cells();
}

/// Equal lengths are ranked by the nodes, so that the two cells at a face split it at the same edge.
int Mesh::longest_edge(const Cell &cell) const {
  std::array<std::pair<double, std::uint64_t>, 6> lengths;
  for (int e = 0; e < 6; ++e)
    lengths[e] = {norm(nodes_[cell.nodes[edge_corners[e][0]]] - nodes_[cell.nodes[edge_corners[e][1]]]),
                  edge_key(cell, e)};
  return static_cast<int>(std::max_element(lengths.begin(), lengths.end()) - lengths.begin());
}

/// This is Rivara's method: a cell with an edge that another has split is bisected, always at its longest
/// edge.
void Mesh::bisect(const std::vector<int> &times) {
  assert(times.size() == cells_.size());
  Middles middles(*this);
  std::unordered_set<std::uint64_t> split;
  std::vector<int> left = times;
  const auto must_split = [&](std::size_t c) {
    bool must = left[c] > 0;
    for (int e = 0; e < 6 && !must; ++e)
      must = split.count(edge_key(cells_[c], e)) > 0;
    return must;
  };
  for (std::size_t before = 0; before < cells_.size();) {
    before = cells_.size();
    for (std::size_t c = 0; c < cells_.size(); ++c)
      while (must_split(c)) {
        const Cell parent = cells_[c];
        const int edge = longest_edge(parent);
        split.insert(edge_key(parent, edge));
        const auto half = [&](int end) {
          std::array<int, 4> corners{0, 1, 2, 3};
          corners[edge_corners[edge][end]] = 4 + edge;
          return part_of(parent, corners, 1, middles);
        };
        cells_[c] = half(0);
        cells_.push_back(half(1));
        --left[c];
        left.push_back(int{left[c]});
      }
  }
  sort_cells();
}

/// All axes have one scale, so that the curve does not cut a sheet along its middle.
void Mesh::sort_cells() {
  constexpr int bits = 20;
  const double scale = std::ldexp(0.99, bits) / norm(bounds_[1] - bounds_[0]);
  std::vector<std::array<std::uint64_t, 3>> places(cells_.size());
  for (std::size_t c = 0; c < cells_.size(); ++c) {
    Point centre{};
    for (int k = 0; k < 4; ++k)
      centre += scale / 4 * (nodes_[cells_[c].nodes[k]] - bounds_[0]);
    for (int j = 0; j < 3; ++j)
      places[c][j] = static_cast<std::uint64_t>(std::max(centre[j], 0.0));
  }
  places = dealii::Utilities::inverse_Hilbert_space_filling_curve<3>(places, bits);
  std::vector<std::size_t> order(cells_.size());
  std::iota(order.begin(), order.end(), 0);
  std::stable_sort(order.begin(), order.end(),
                   [&](std::size_t a, std::size_t b) { return places[a] < places[b]; });
  const std::vector<Cell> unsorted = cells_;
  std::transform(order.begin(), order.end(), cells_.begin(), [&](std::size_t c) { return unsorted[c]; });
  find_neighbours();
}

void Mesh::find_neighbours() {
  std::vector<std::pair<std::array<int, 3>, int>> faces;
  faces.reserve(4 * cells_.size());
  for (int c = 0; c < size(); ++c) {
    const std::array<int, node_count> &nodes = cells_[c].nodes;
    cells_[c].beyond.fill(-1);
    for (int f = 0; f < 4; ++f)
      faces.push_back(
          {{nodes[face_nodes[f][0]], nodes[face_nodes[f][1]], nodes[face_nodes[f][2]]}, 4 * c + f});
  }
  std::sort(faces.begin(), faces.end());
  for (std::size_t k = 1; k < faces.size(); ++k)
    if (const int a = faces[k - 1].second, b = faces[k].second; faces[k - 1].first == faces[k].first) {
      cells_[a / 4].beyond[a % 4] = b;
      cells_[b / 4].beyond[b % 4] = a;
    }
}

} // namespace isochor::tetrahedra
