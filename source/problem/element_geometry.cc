#include "isochor/problem/element_geometry.h"

#include <Eigen/LU>

#include <cassert>
#include <map>
#include <numeric>

namespace isochor {
namespace {

using CornerLists = std::vector<std::vector<int>>;

constexpr std::size_t most_nodes = 27;

ReferenceElement make_reference(const std::vector<Point> &points, const CornerLists &edges,
                                const CornerLists &faces = {}) {
  const int dim = faces.empty() ? 2 : 3;
  ReferenceElement reference{dim,   static_cast<int>(points.size()), edges, dim == 2 ? edges : faces, {},
                             points};
  std::vector<int> all(points.size());
  std::iota(all.begin(), all.end(), 0);
  for (const int corner : all)
    reference.nodes.push_back({corner});
  reference.nodes.insert(reference.nodes.end(), edges.begin(), edges.end());
  for (const std::vector<int> &face : faces)
    if (face.size() == 4)
      reference.nodes.push_back(face);
  if (reference.corners == 1 << dim)
    reference.nodes.push_back(all);
  return reference;
}

/// The monomials of an element, and its shape functions as their combinations.
struct Basis {
  std::vector<Index> exponents;
  Eigen::MatrixXd coefficients; ///< one column for each node
};

/// An element is a product of simplices, and has the given degree in each. Without the nodes on its
/// quadrilaterals it lacks the monomials that are quadratic in more than one factor.
bool has_monomial(ElementShape shape, const Index &e, int degree, bool complete) {
  const bool simplex = shape == ElementShape::triangle || shape == ElementShape::tetrahedron;
  const Index degrees = simplex                        ? Index{e[0] + e[1] + e[2], 0, 0}
                        : shape == ElementShape::wedge ? Index{e[0] + e[1], e[2], 0}
                                                       : e;
  return *std::max_element(degrees.begin(), degrees.end()) <= degree &&
         (complete || std::count(degrees.begin(), degrees.end(), 2) <= 1);
}

double monomial(const Index &exponents, const Point &x) {
  double value = 1;
  for (int j = 0; j < 3; ++j)
    for (int k = 0; k < exponents[j]; ++k)
      value *= x[j];
  return value;
}

Basis make_basis(ElementShape shape, int degree, bool complete) {
  const ReferenceElement &reference = reference_element(shape);
  Basis basis;
  for_each_index({{}, {3, 3, reference.dim == 3 ? 3 : 1}}, [&](const Index &exponents) {
    if (has_monomial(shape, exponents, degree, complete))
      basis.exponents.push_back(exponents);
  });
  const auto size = static_cast<int>(basis.exponents.size());
  Eigen::MatrixXd values(size, size);
  for (int node = 0; node < size; ++node)
    for (int m = 0; m < size; ++m)
      values(node, m) = monomial(basis.exponents[m], reference.centre(reference.nodes[node]));
  // The coefficients are integers. Rounding makes each shape function vanish exactly at the other nodes.
  basis.coefficients = values.inverse().array().round();
  return basis;
}

const Basis &basis_of(const Element &element) {
  static const auto bases = [] {
    std::map<std::pair<ElementShape, std::size_t>, Basis> all;
    for (const ElementShape shape :
         {ElementShape::triangle, ElementShape::quadrilateral, ElementShape::tetrahedron, ElementShape::wedge,
          ElementShape::hexahedron})
      for (const Basis &basis :
           {make_basis(shape, 1, true), make_basis(shape, 2, false), make_basis(shape, 2, true)})
        all[{shape, basis.exponents.size()}] = basis;
    return all;
  }();
  assert(bases.count({element.shape, element.nodes.size()}) == 1);
  return bases.at({element.shape, element.nodes.size()});
}

} // namespace

Point ReferenceElement::centre(const std::vector<int> &among) const {
  assert(!among.empty());
  Point mean{};
  for (int j = 0; j < 3; ++j) {
    for (const int corner : among)
      mean[j] += corner_points[corner][j];
    mean[j] /= static_cast<double>(among.size());
  }
  return mean;
}

const ReferenceElement &reference_element(ElementShape shape) {
  // clang-format off
  static const std::array<ReferenceElement, 5> references{
      make_reference({{0, 0, 0}, {1, 0, 0}, {0, 1, 0}}, {{0, 1}, {1, 2}, {2, 0}}),
      make_reference({{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}}, {{0, 1}, {1, 2}, {2, 3}, {3, 0}}),
      make_reference({{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
                     {{0, 1}, {1, 2}, {2, 0}, {3, 0}, {3, 2}, {3, 1}},
                     {{0, 2, 1}, {0, 1, 3}, {0, 3, 2}, {3, 1, 2}}),
      make_reference({{0, 0, 0}, {1, 0, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {0, 1, 1}},
                     {{0, 1}, {0, 2}, {0, 3}, {1, 2}, {1, 4}, {2, 5}, {3, 4}, {3, 5}, {4, 5}},
                     {{0, 2, 1}, {3, 4, 5}, {0, 1, 4, 3}, {0, 3, 5, 2}, {1, 2, 5, 4}}),
      make_reference({{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}, {0, 0, 1}, {1, 0, 1}, {1, 1, 1}, {0, 1, 1}},
                     {{0, 1}, {0, 3}, {0, 4}, {1, 2}, {1, 5}, {2, 3},
                      {2, 6}, {3, 7}, {4, 5}, {4, 7}, {5, 6}, {6, 7}},
                     {{0, 3, 2, 1}, {0, 1, 5, 4}, {0, 4, 7, 3}, {1, 2, 6, 5}, {2, 3, 7, 6}, {4, 5, 6, 7}})};
  // clang-format on
  return references[static_cast<std::size_t>(shape)];
}

NodeSet node_set(const std::vector<int> &nodes) {
  assert(nodes.size() <= 4);
  NodeSet set{-1, -1, -1, -1};
  std::copy(nodes.begin(), nodes.end(), set.begin());
  std::sort(set.rbegin(), set.rend());
  return set;
}

NodeSet node_set(const Element &element, const std::vector<int> &corners) {
  assert(corners.size() <= 4);
  NodeSet set{-1, -1, -1, -1};
  std::transform(corners.begin(), corners.end(), set.begin(), [&](int c) { return element.nodes[c]; });
  std::sort(set.rbegin(), set.rend());
  return set;
}

std::array<double, most_nodes> shape_values(const Element &element, const Point &reference) {
  const Basis &basis = basis_of(element);
  const auto size = static_cast<int>(element.nodes.size());
  std::array<double, most_nodes> monomials{};
  for (int m = 0; m < size; ++m)
    monomials[m] = monomial(basis.exponents[m], reference);
  std::array<double, most_nodes> values{};
  for (int node = 0; node < size; ++node)
    values[node] =
        std::inner_product(monomials.begin(), monomials.begin() + size, &basis.coefficients(0, node), 0.0);
  return values;
}

Point element_point(const ElementMesh &mesh, const Element &element, const Point &reference) {
  const std::array<double, most_nodes> weights = shape_values(element, reference);
  Point point{};
  for (std::size_t node = 0; node < element.nodes.size(); ++node)
    for (int j = 0; j < 3; ++j)
      point[j] += weights[node] * mesh.nodes[element.nodes[node]][j];
  return point;
}

} // namespace isochor
