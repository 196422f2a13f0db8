#include "isochor/triangulation/coarse_mesh.h"

#include "isochor/base/error.h"
#include "isochor/problem/curved_elements.h"
#include "isochor/problem/element_geometry.h"
#include "isochor/problem/mesh_checks.h"

#include <Eigen/LU>
#include <boost/container_hash/hash.hpp>

#include <cassert>
#include <numeric>
#include <unordered_map>

namespace isochor::triangulation {
namespace {

/// The corners of a quadrilateral or hexahedron in lexicographic order.
constexpr std::array<int, 8> lexicographic_corners{0, 1, 3, 2, 4, 5, 7, 6};

/// How the elements of one shape become cells, which have the orientation of the reference element.
struct Pattern {
  std::vector<std::vector<int>> points; ///< the corners at whose centre each lies; the corners come first
  std::vector<Point> references;        ///< of those points
  std::vector<std::array<int, 8>> cells;
};

/// 1 or -1 if the Jacobian has that sign at every vertex of the cell, and otherwise 0.
int orientation(const std::vector<Point> &points, const std::array<int, 8> &cell, int dim) {
  int sum = 0;
  for (int q = 0; q < 1 << dim; ++q) {
    Eigen::Matrix3d jacobian = Eigen::Matrix3d::Identity();
    for (int j = 0; j < dim; ++j)
      jacobian.col(j) = (Eigen::Vector3d(points[cell[q | 1 << j]].data()) -
                         Eigen::Vector3d(points[cell[q & ~(1 << j)]].data()))
                            .normalized();
    const double determinant = jacobian.determinant();
    sum += determinant > least_jacobian ? 1 : determinant < -least_jacobian ? -1 : 0;
  }
  return sum / (1 << dim);
}

std::array<int, 8> mirror(std::array<int, 8> cell) {
  std::swap(cell[1], cell[2]);
  std::swap(cell[5], cell[6]);
  return cell;
}

Pattern split_pattern(const ReferenceElement &reference) {
  Pattern pattern;
  std::vector<int> all(reference.corners);
  std::iota(all.begin(), all.end(), 0);
  for (const int corner : all)
    pattern.points.push_back({corner});
  pattern.points.insert(pattern.points.end(), reference.edges.begin(), reference.edges.end());
  if (reference.dim == 3)
    pattern.points.insert(pattern.points.end(), reference.faces.begin(), reference.faces.end());
  pattern.points.push_back(all);
  for (const std::vector<int> &corners : pattern.points)
    pattern.references.push_back(reference.centre(corners));

  for (const int corner : all) {
    std::vector<int> neighbours;
    for (const std::vector<int> &edge : reference.edges)
      if (edge[0] == corner || edge[1] == corner)
        neighbours.push_back(edge[0] + edge[1] - corner);
    // Vertex q is the centre of the smallest part that holds the corner and the neighbours that q selects.
    std::array<int, 8> cell{};
    for (int q = 0; q < 1 << reference.dim; ++q) {
      const auto spans = [&](const std::vector<int> &part) {
        bool holds = std::count(part.begin(), part.end(), corner) > 0;
        for (int j = 0; j < reference.dim; ++j)
          holds = holds && ((q >> j & 1) == 0 || std::count(part.begin(), part.end(), neighbours[j]) > 0);
        return holds;
      };
      cell[q] = static_cast<int>(std::find_if(pattern.points.begin(), pattern.points.end(), spans) -
                                 pattern.points.begin());
    }
    pattern.cells.push_back(orientation(pattern.references, cell, reference.dim) > 0 ? cell : mirror(cell));
  }
  return pattern;
}

const Pattern &pattern_of(ElementShape shape) {
  static const auto patterns = [] {
    std::array<Pattern, 5> all;
    for (std::size_t s = 0; s < all.size(); ++s)
      all[s] = split_pattern(reference_element(static_cast<ElementShape>(s)));
    return all;
  }();
  return patterns[static_cast<std::size_t>(shape)];
}

/// Whether element `e` has a negative Jacobian. It is tested in its parts even if it stays whole, since
/// refinement makes those.
bool is_mirrored(const ElementMesh &mesh, int e, bool split, bool curved) {
  const Element &element = mesh.elements[e];
  assert(reference_element(element.shape).dim == mesh.dim);
  if (is_collapsed(element))
    throw tangled_element(mesh, e);
  if (const int sign = curved ? curved_orientation(mesh, element) : 0; sign != 0)
    return sign < 0;

  const Pattern &pattern = pattern_of(element.shape);
  std::vector<Point> points;
  points.reserve(pattern.references.size());
  for (const Point &point : pattern.references)
    points.push_back(element_point(mesh, element, point));
  const int sign = orientation(points, split ? pattern.cells[0] : lexicographic_corners, mesh.dim);
  for (const std::array<int, 8> &cell : pattern.cells)
    if (sign == 0 || orientation(points, cell, mesh.dim) != sign)
      throw tangled_element(mesh, e);
  return sign < 0;
}

/// The vertex at the centre of each corner, edge and face.
using VertexNumbers = std::unordered_map<NodeSet, int, boost::hash<NodeSet>>;

void add_cells(const ElementMesh &mesh, int e, bool split, bool mirrored, VertexNumbers &numbers,
               CoarseMesh &coarse) {
  const Element &element = mesh.elements[e];
  const Pattern &pattern = pattern_of(element.shape);
  std::vector<int> vertices(split ? pattern.points.size() : std::size_t{1} << mesh.dim);
  for (std::size_t p = 0; p < vertices.size(); ++p) {
    const auto next = static_cast<int>(coarse.vertices.size());
    const bool inner = p + 1 == pattern.points.size();
    vertices[p] =
        inner ? next : numbers.try_emplace(node_set(element, pattern.points[p]), next).first->second;
    if (vertices[p] == next)
      coarse.vertices.push_back(element_point(mesh, element, pattern.references[p]));
  }
  for (std::size_t c = 0; c < (split ? pattern.cells.size() : 1); ++c) {
    const std::array<int, 8> &unmirrored = split ? pattern.cells[c] : lexicographic_corners;
    const std::array<int, 8> points = mirrored ? mirror(unmirrored) : unmirrored;
    CoarseCell &cell = coarse.cells.emplace_back();
    cell.element = e;
    for (int q = 0; q < 1 << mesh.dim; ++q) {
      cell.vertices[q] = vertices[points[q]];
      cell.reference[q] = pattern.references[points[q]];
    }
  }
}

void add_faces(const ElementMesh &mesh, bool split, const VertexNumbers &numbers, CoarseMesh &coarse) {
  // The elements give the order of the corners, and leave out the faces that belong to none of them.
  std::unordered_map<NodeSet, std::vector<int>, boost::hash<NodeSet>> cycles;
  for (const std::vector<int> &face : mesh.faces)
    cycles.try_emplace(node_set(face));
  for (const Element &element : mesh.elements)
    for (const std::vector<int> &corners : reference_element(element.shape).faces)
      if (const auto found = cycles.find(node_set(element, corners));
          found != cycles.end() && found->second.empty())
        for (const int corner : corners)
          found->second.push_back(element.nodes[corner]);

  const auto vertex = [&](const std::vector<int> &nodes) { return numbers.at(node_set(nodes)); };
  for (int f = 0; f < static_cast<int>(mesh.faces.size()); ++f) {
    const std::vector<int> &cycle = cycles.at(node_set(mesh.faces[f]));
    const std::size_t count = cycle.size();
    for (std::size_t k = 0; k < count && (split || k == 0); ++k) {
      std::vector<int> vertices;
      if (!split)
        for (const int node : cycle)
          vertices.push_back(vertex({node}));
      else if (mesh.dim == 2)
        vertices = std::vector{vertex({cycle[k]}), vertex(cycle)};
      else
        vertices = std::vector{vertex({cycle[k]}), vertex({cycle[k], cycle[(k + 1) % count]}),
                               vertex({cycle[k], cycle[(k + count - 1) % count]}), vertex(cycle)};
      std::sort(vertices.begin(), vertices.end());
      coarse.faces.push_back({std::move(vertices), f});
    }
  }
}

} // namespace

CoarseMesh make_coarse_mesh(const ElementMesh &mesh, bool curved) {
  assert(mesh.dim == 2 || mesh.dim == 3);
  const bool split = std::any_of(mesh.elements.begin(), mesh.elements.end(), [](const Element &element) {
    return element.shape != ElementShape::quadrilateral && element.shape != ElementShape::hexahedron;
  });
  const auto count = static_cast<int>(mesh.elements.size());
  std::vector<bool> mirrored(count);
  std::size_t cells = 0;
  for (int e = 0; e < count; ++e) {
    mirrored[e] = is_mirrored(mesh, e, split, curved);
    cells += split ? reference_element(mesh.elements[e].shape).corners : 1;
  }
  CoarseMesh coarse;
  coarse.facet_warning = facet_warning(mesh, mirrored, check_conformity(mesh, mirrored));
  coarse.cells.reserve(cells);
  VertexNumbers numbers;
  for (int e = 0; e < count; ++e)
    add_cells(mesh, e, split, mirrored[e], numbers, coarse);
  add_faces(mesh, split, numbers, coarse);
  return coarse;
}

} // namespace isochor::triangulation
