// A hanging node is found in two ways. One that lies on a face is found by its distance, with a tolerance so
// tight that thin gaps pass. One that is off the face, because the interface is curved or the coordinates are
// rounded, is found by its edges, which lead from one corner of the face to another. Those along a gap or a
// notch do not.

#include "isochor/base/box_tree.h"
#include "isochor/base/error.h"
#include "isochor/problem/element_geometry.h"
#include "isochor/problem/mesh_checks.h"

#include <Eigen/Geometry>
#include <boost/pending/disjoint_sets.hpp>

#include <set>

namespace isochor {
namespace {

using Eigen::Vector3d;

/// A node lies on a face if its distance is below this fraction of the size of the face.
constexpr double face_tolerance = 2e-6;

/// A node this near to a corner, in the same measure, is a duplicate of it, as along a crack.
constexpr double at_corner = 1e-3;

/// How far a curved face may reach beyond the box around its corners, in the same measure.
constexpr double largest_bulge = 0.3;

/// The cosine of the largest angle at which edges count as parallel, and faces as opposed. It admits a
/// hanging node on an arc of 100 degrees.
constexpr double aligned = 0.9;

/// A node that lies deeper behind a face than this fraction of its element is the far side of a thin body.
constexpr double deepest_overlap = 0.75;

constexpr int projection_steps = 6;

/// A face that belongs to one element.
struct Facet {
  int element = 0;
  std::vector<int> corners; ///< of the element
  std::vector<int> nodes;   ///< at those corners
  Vector3d normal;          ///< outward, of unit length
};

class HangingNodeSearch {
public:
  HangingNodeSearch(const ElementMesh &mesh, const std::vector<bool> &mirrored,
                    const std::vector<ElementFace> &unshared)
      : mesh_(mesh), facets_at_(mesh.nodes.size()) {
    for (const ElementFace &face : unshared) {
      const Element &element = mesh.elements[face.element];
      Facet facet{face.element, reference_element(element.shape).faces[face.face], {}, Vector3d::Zero()};
      for (const int corner : facet.corners) {
        facet.nodes.push_back(element.nodes[corner]);
        facets_at_[element.nodes[corner]].push_back(static_cast<int>(facets_.size()));
      }
      const std::vector<int> &n = facet.nodes;
      const Vector3d normal = mesh.dim == 2 ? (at(n[1]) - at(n[0])).cross(Vector3d::UnitZ())
                                            : (at(n[2]) - at(n[0])).cross(at(n.back()) - at(n[1]));
      facet.normal = (mirrored[face.element] ? -1.0 : 1.0) * normal.normalized();
      facets_.push_back(std::move(facet));
    }
  }

  void check_distances() const {
    const auto position = [](const Vector3d &x) { return Point{x[0], x[1], x[2]}; };
    BoxTree::Boxes corners;
    for (int node = 0; node < static_cast<int>(facets_at_.size()); ++node)
      if (!facets_at_[node].empty())
        corners.push_back({node, {mesh_.nodes[node], mesh_.nodes[node]}});
    const BoxTree tree(corners);

    for (const Facet &facet : facets_) {
      Eigen::AlignedBox3d box;
      for (const int node : facet.nodes)
        box.extend(at(node));
      const double size = box.diagonal().norm();
      const Element &element = mesh_.elements[facet.element];
      const bool curved = static_cast<int>(element.nodes.size()) > reference_element(element.shape).corners;
      const Vector3d margin = Vector3d::Constant((curved ? largest_bulge : face_tolerance) * size);
      for (const int other : tree.meeting(position(box.min() - margin), position(box.max() + margin))) {
        const Vector3d x = at(other);
        const auto is_near = [&](int node) { return (at(node) - x).norm() < at_corner * size; };
        if (std::none_of(facet.nodes.begin(), facet.nodes.end(), is_near) && !is_own(facet, other) &&
            distance(facet, x) < face_tolerance * size)
          refuse(facet, other);
      }
    }
  }

  void check_edges() const {
    for (const Facet &facet : facets_) {
      const std::size_t count = facet.nodes.size();
      for (std::size_t k = 0; k < count; ++k)
        check_edge(facet, facet.nodes[k], facet.nodes[(k + 1) % count]);
      if (mesh_.dim == 3)
        check_middle(facet);
    }
  }

private:
  Vector3d at(int node) const { return Vector3d(mesh_.nodes[node].data()); }

  bool is_own(const Facet &facet, int node) const {
    const Element &element = mesh_.elements[facet.element];
    const auto end = element.nodes.begin() + reference_element(element.shape).corners;
    return std::find(element.nodes.begin(), end, node) != end;
  }

  /// The distance of `x` from the face, by Gauss-Newton steps. It is accurate only if it is small.
  double distance(const Facet &facet, const Vector3d &x) const {
    const Element &element = mesh_.elements[facet.element];
    const auto corner = [&](int c) {
      return Vector3d(reference_element(element.shape).corner_points[c].data());
    };
    const Vector3d origin = corner(facet.corners[0]);
    const Vector3d first = corner(facet.corners[1]) - origin;
    const Vector3d second = corner(facet.corners.back()) - origin;
    const auto point = [&](double s, double t) {
      const Vector3d r = origin + s * first + t * second;
      return Vector3d(element_point(mesh_, element, {r[0], r[1], r[2]}).data());
    };
    Eigen::Vector2d u(0.4, mesh_.dim == 3 ? 0.4 : 0);
    for (int step = 0; step < projection_steps; ++step) {
      // Central differences of any width are exact for a quadratic map.
      Eigen::Matrix<double, 3, 2> tangents;
      tangents.col(0) = point(u[0] + 0.5, u[1]) - point(u[0] - 0.5, u[1]);
      tangents.col(1) = mesh_.dim == 3 ? Vector3d(point(u[0], u[1] + 0.5) - point(u[0], u[1] - 0.5))
                                       : Vector3d(Vector3d::UnitZ());
      u += (tangents.transpose() * tangents).inverse() * (tangents.transpose() * (x - point(u[0], u[1])));
      u = u.cwiseMax(0).cwiseMin(1);
      if (facet.corners.size() == 3 && u.sum() > 1)
        u /= u.sum();
    }
    return (x - point(u[0], u[1])).norm();
  }

  /// The nodes that an edge joins to `node` in a face that is opposed to `facet`.
  std::set<int> opposed_neighbours(const Facet &facet, int node) const {
    std::set<int> neighbours;
    for (const int f : facets_at_[node]) {
      const std::vector<int> &nodes = facets_[f].nodes;
      if (facets_[f].normal.dot(facet.normal) > -aligned)
        continue;
      const std::size_t k = std::find(nodes.begin(), nodes.end(), node) - nodes.begin();
      neighbours.insert({nodes[(k + 1) % nodes.size()], nodes[(k + nodes.size() - 1) % nodes.size()]});
    }
    return neighbours;
  }

  /// Whether `node` can belong to a neighbour across `facet`, rather than to the far side of a thin body.
  bool is_across(const Facet &facet, int node) const {
    const auto depth = [&](int n) { return facet.normal.dot(at(facet.nodes[0]) - at(n)); };
    double thickness = 0;
    for (const int own : mesh_.elements[facet.element].nodes)
      thickness = std::max(thickness, depth(own));
    return !is_own(facet, node) && depth(node) < deepest_overlap * thickness;
  }

  /// Looks for a path of shorter edges that runs along the edge from `start` to `end`.
  void check_edge(const Facet &facet, int start, int end) const {
    // An edge that an opposed face shares is the tip of a notch or of a blade.
    if (opposed_neighbours(facet, start).count(end) > 0)
      return;
    const Vector3d direction = (at(end) - at(start)).normalized();
    const auto is_along = [&](int a, int b) { return (at(b) - at(a)).normalized().dot(direction) > aligned; };
    std::set<int> seen;
    for (std::vector<int> open{start}; !open.empty();) {
      const int node = open.back();
      open.pop_back();
      for (const int next : opposed_neighbours(facet, node)) {
        if (next == end)
          refuse(facet, node);
        if (is_along(node, next) && is_along(next, end) && is_across(facet, next) && seen.insert(next).second)
          open.push_back(next);
      }
    }
  }

  /// Looks for a node over the face that opposed faces join to every corner.
  void check_middle(const Facet &facet) const {
    const std::size_t count = facet.nodes.size();
    for (const int node : opposed_neighbours(facet, facet.nodes[0])) {
      const std::set<int> neighbours = opposed_neighbours(facet, node);
      std::size_t joined = 0;
      std::size_t left_turns = 0;
      for (std::size_t k = 0; k < count; ++k) {
        joined += neighbours.count(facet.nodes[k]);
        const Vector3d turn =
            (at(facet.nodes[k]) - at(node)).cross(at(facet.nodes[(k + 1) % count]) - at(node));
        left_turns += turn.dot(facet.normal) > 0 ? 1 : 0;
      }
      if (joined == count && left_turns % count == 0 && is_across(facet, node))
        refuse(facet, node);
    }
  }

  /// Returns whether elements join two nodes.
  bool are_joined(int first, int second) const {
    if (!parts_) {
      parts_.emplace(mesh_.nodes.size());
      for (const Element &element : mesh_.elements)
        for (const int node : element.nodes)
          parts_->union_set(element.nodes[0], node);
    }
    return parts_->find_set(first) == parts_->find_set(second);
  }

  /// Throws for a node that hangs in a face, unless their parts are meant to be apart.
  void refuse(const Facet &facet, int node) const {
    if (mesh_.has_separate_parts && !are_joined(facet.nodes[0], node))
      return;
    const std::int64_t owner = mesh_.elements[facets_[facets_at_[node].front()].element].number;
    throw InputError({mesh_.file, 0, {}},
                     describe_element(mesh_, facet.element) + " has a hanging node: the corner " +
                         describe(mesh_.nodes[node], mesh_.dim) + " of element " + std::to_string(owner) +
                         " lies within one of its " + (mesh_.dim == 2 ? "edges" : "faces or edges") +
                         "; mesh the parts together, so that neighbours share whole faces");
  }

  const ElementMesh &mesh_;
  std::vector<Facet> facets_;
  mutable std::optional<boost::disjoint_sets_with_storage<>> parts_;
  std::vector<std::vector<int>> facets_at_; ///< for each node
};

} // namespace

void check_hanging_nodes(const ElementMesh &mesh, const std::vector<bool> &mirrored,
                         const std::vector<ElementFace> &unshared) {
  const HangingNodeSearch search(mesh, mirrored, unshared);
  search.check_distances();
  search.check_edges();
}

} // namespace isochor
