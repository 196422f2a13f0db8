#include "isochor/problem/element_locator.h"

#include "isochor/base/vectors.h"
#include "isochor/problem/element_geometry.h"

#include <cassert>

namespace isochor {
namespace {

/// Returns by how much a point lies outside a reference element, which is negative within it.
double excess_of(ElementShape shape, const Point &r, int dim) {
  double excess = -*std::min_element(r.begin(), r.begin() + dim);
  if (shape == ElementShape::triangle || shape == ElementShape::tetrahedron)
    return std::max(excess, r[0] + r[1] + r[2] - 1);
  return std::max(
      {excess, (shape == ElementShape::wedge ? r[0] + r[1] : std::max(r[0], r[1])) - 1, r[2] - 1});
}

} // namespace

ElementLocator::ElementLocator(std::shared_ptr<const ElementMesh> mesh) : mesh_(std::move(mesh)) {
  assert(mesh_ && !mesh_->elements.empty());
  BoxTree::Boxes boxes;
  for (int e = 0; e < static_cast<int>(mesh_->elements.size()); ++e)
    boxes.emplace_back(e, box_around(e));
  tree_ = BoxTree(boxes);
}

std::array<Point, 2> ElementLocator::box_around(int element) const {
  constexpr double bulge = 0.15;
  std::array<Point, 2> box{Point{HUGE_VAL, HUGE_VAL, HUGE_VAL}, Point{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL}};
  for (const int node : mesh_->elements[element].nodes)
    for (int j = 0; j < 3; ++j) {
      box[0][j] = std::min(box[0][j], mesh_->nodes[node][j]);
      box[1][j] = std::max(box[1][j], mesh_->nodes[node][j]);
    }
  const Point margin = bulge * norm(box[1] - box[0]) * Point{1, 1, 1};
  return {box[0] - margin, box[1] + margin};
}

/// The map is at most quadratic along each axis, so central differences give Newton's method its exact
/// tangents.
double ElementLocator::invert(const Point &x, Place &place) const {
  constexpr int most_steps = 20;
  constexpr double settled = 1e-7;
  const Element &element = mesh_->elements[place.element];
  const ReferenceElement &reference = reference_element(element.shape);
  Point &r = place.reference = reference.centre(reference.faces[0]);
  r[reference.dim - 1] = element.shape == ElementShape::tetrahedron ? 0.25 : 0.4;
  Tensor duals{};
  for (int step = 0; step < most_steps; ++step) {
    const Point miss = x - element_point(*mesh_, element, r);
    if (step > 0 && norm(duals * miss) < settled) {
      r += duals * miss;
      return excess_of(element.shape, r, mesh_->dim);
    }
    Tensor tangents = identity_tensor;
    for (int j = 0; j < mesh_->dim; ++j)
      tangents[j] = element_point(*mesh_, element, r + 0.5 * unit_vector(j)) -
                    element_point(*mesh_, element, r - 0.5 * unit_vector(j));
    duals = dual_basis(tangents);
    r += duals * miss;
    if (!(excess_of(element.shape, r, mesh_->dim) < 2))
      break;
  }
  r = reference.centre(reference.faces[0]);
  return std::numeric_limits<double>::max();
}

ElementLocator::Place ElementLocator::locate(const Point &x) const {
  constexpr double rounding = 1e-9;
  Place best{last_element_};
  if (invert(x, best) < rounding)
    return best;
  double least = HUGE_VAL;
  for (const int element : tree_.meeting(x, x)) {
    Place place{element};
    if (const double excess = invert(x, place); excess < least) {
      least = excess;
      best = place;
    }
    if (least < rounding)
      break;
  }
  last_element_ = best.element;
  return best;
}

double ElementLocator::value(const MeshArray &array, const Place &place) const {
  if (!array.on_nodes)
    return array.values[place.element];
  const Element &element = mesh_->elements[place.element];
  const auto weights = shape_values(element, place.reference);
  double sum = 0;
  for (std::size_t k = 0; k < element.nodes.size(); ++k)
    sum += weights[k] * array.values[element.nodes[k]];
  return sum;
}

} // namespace isochor
