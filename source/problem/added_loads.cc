#include "isochor/problem/added_loads.h"

#include "isochor/problem/element_geometry.h"
#include "isochor/problem/labels.h"

#include <cassert>

namespace isochor {
namespace {

/// Regions may overlap in every combination, so each condition that adds can double their number.
constexpr std::size_t most_conditions = 4096;

std::set<NodeSet> faces_in_file(const BoundaryCondition &condition, const Problem &problem) {
  std::set<NodeSet> faces;
  for (std::size_t w = 0; condition.parts && problem.mesh->file && w < condition.parts->words.size(); ++w)
    for (const MeshGroup *group : find_named(condition.parts->words[w], problem.mesh->file->face_groups))
      for (const int face : group->members)
        faces.insert(node_set(problem.mesh->file->faces[face]));
  return faces;
}

/// Only the mesh knows whether a part of its boundary lies on a side.
bool may_overlap(const BoundaryCondition &a, const BoundaryCondition &b, const Problem &problem) {
  return name_common_face(a, b, problem) ||
         (!a.walls_of && !b.walls_of && a.parts.has_value() != b.parts.has_value());
}

ScalarField sum_of(const ScalarField &a, const ScalarField &b) {
  if (a.is_zero() || b.is_zero())
    return a.is_zero() ? b : a;
  return a.is_constant() && b.is_constant()
             ? ScalarField(a({}) + b({}), b.origin())
             : ScalarField([a, b](const Point &x) { return a(x) + b(x); }, b.origin());
}

} // namespace

bool name_common_face(const BoundaryCondition &a, const BoundaryCondition &b, const Problem &problem) {
  if (a.walls_of || b.walls_of)
    return a.walls_of == b.walls_of;
  bool share = a.whole_boundary || b.whole_boundary;
  for (std::size_t side = 0; side < a.sides.size(); ++side)
    share |= a.sides[side] && b.sides[side];
  for (std::size_t w = 0; a.parts && b.parts && w < a.parts->words.size(); ++w)
    share |= std::count(b.parts->words.begin(), b.parts->words.end(), a.parts->words[w]) > 0;
  const std::set<NodeSet> first = faces_in_file(a, problem);
  const std::set<NodeSet> second = faces_in_file(b, problem);
  return share ||
         std::any_of(first.begin(), first.end(), [&](const NodeSet &face) { return second.count(face) > 0; });
}

void append_overlaps(Problem &problem) {
  std::vector<BoundaryCondition> &conditions = problem.boundary_conditions;
  assert(!conditions.empty() && conditions.back().adds);
  const int last = static_cast<int>(conditions.size()) - 1;
  std::vector<bool> meets(last);
  for (int c = 0; c < last; ++c) {
    BoundaryCondition overlap;
    overlap.terms = terms_of(problem, c);
    meets[c] = conditions[c].terms.empty() && may_overlap(conditions[c], conditions[last], problem);
    if (!std::all_of(overlap.terms.begin(), overlap.terms.end(), [&](int term) { return meets[term]; }))
      continue;
    overlap.terms.push_back(last);
    overlap.origin = conditions[last].origin;
    overlap.displacement = conditions[c].displacement;
    overlap.normal_displacement = conditions[c].normal_displacement;
    overlap.spring = conditions[c].spring;
    if (conditions.size() == most_conditions)
      throw InputError(overlap.origin,
                       "too many loads are added on the same faces; write some of them as the terms of one "
                       "expression, such as `Pressure = 2 * (x < 1) + 3 * (y < 1)`");
    conditions.push_back(std::move(overlap));
  }
}

void sum_overlapping_loads(Problem &problem) {
  for (BoundaryCondition &overlap : problem.boundary_conditions) {
    if (overlap.terms.empty())
      continue;
    overlap.traction = {};
    overlap.pressure = {};
    for (const int term : overlap.terms) {
      const BoundaryCondition &own = problem.boundary_conditions[term];
      overlap.pressure = sum_of(overlap.pressure, own.pressure);
      for (int i = 0; i < problem.dim; ++i)
        overlap.traction[i] = sum_of(overlap.traction[i], own.traction[i]);
    }
  }
}

std::vector<int> terms_of(const Problem &problem, int condition) {
  const std::vector<int> &terms = problem.boundary_conditions.at(condition).terms;
  return terms.empty() ? std::vector{condition} : terms;
}

} // namespace isochor
