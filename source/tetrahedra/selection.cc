#include "isochor/tetrahedra/selection.h"

#include "isochor/problem/added_loads.h"
#include "isochor/problem/voxel_values.h"
#include "isochor/scheme/selection.h"

namespace isochor::tetrahedra {
namespace {

Point face_centre(int face) {
  return 1.0 / 3 *
         (unit_node(face_nodes[face][0]) + unit_node(face_nodes[face][1]) + unit_node(face_nodes[face][2]));
}

/// Returns the centres of the parts into which order 2 splits the simplex with these `corners`. The part at a
/// corner is the image of a cube whose vertices are the centres of the simplices that hold that corner.
std::vector<Point> centres_of_parts(const std::vector<int> &corners, bool refined) {
  const auto dim = static_cast<int>(corners.size()) - 1;
  std::vector<Point> centres;
  for (int k = 0; k <= dim; ++k)
    for (int child = 0; child < (refined ? 1 << dim : 1); ++child) {
      Point &centre = centres.emplace_back();
      for (int vertex = 0; vertex < 1 << dim; ++vertex) {
        Point sum = unit_node(corners[k]);
        double count = 1;
        double weight = 1;
        for (int j = 0; j < dim; ++j) {
          weight *= !refined ? 0.5 : (child >> j & 1) == (vertex >> j & 1) ? 0.75 : 0.25;
          count += vertex >> j & 1;
          sum += (vertex >> j & 1) * unit_node(corners[(k + 1 + j) % (dim + 1)]);
        }
        centre += weight / count * sum;
      }
    }
  return centres;
}

} // namespace

Selection::Selection(const Mesh &mesh, const Problem &problem)
    : mesh_(mesh), problem_(problem),
      material_ids_(ids_of(problem.materials, mesh.labels().materials, "material")),
      boundary_ids_(ids_of(problem.boundary_conditions, mesh.labels().boundaries, "boundary")),
      used_materials_(problem.materials.size()), used_conditions_(problem.boundary_conditions.size()),
      materials_(mesh.size()), conditions_(mesh.size(), {-1, -1, -1, -1}) {
  for (int c = 0; c < mesh.size(); ++c) {
    const Point x = mesh.shape(c).centre();
    materials_[c] = choose_material(problem, used_materials_, x, [&](int m) { return fills_at(c, m, x); });
  }
  for (int c = 0; c < mesh.size(); ++c)
    for (int f = 0; f < 4; ++f)
      if (is_wall(c, f))
        conditions_[c][f] = condition_at(c, f, mesh.shape(c).at(face_centre(f)), used_conditions_);
}

void Selection::require_all(const Communicator &comm) const {
  require_selections(comm, used_materials_, problem_.materials);
  if (std::all_of(materials_.begin(), materials_.end(),
                  [&](int m) { return problem_.materials[m].is_void(); }))
    throw InputError({problem_.file, 0, "Materials"}, "every cell is void");
  require_selections(comm, used_conditions_, problem_.boundary_conditions);
}

int Selection::beyond(int cell, int face) const {
  const int other = mesh_.cells()[cell].beyond[face];
  return other < 0 ? -1 : materials_[other / 4];
}

bool Selection::is_wall(int cell, int face) const {
  return is_solid(cell) && (beyond(cell, face) < 0 || problem_.materials[beyond(cell, face)].is_void());
}

bool Selection::fills_at(int cell, int material, const Point &x) const {
  const auto &ids = material_ids_[material];
  return (!ids || ids->count(mesh_.cells()[cell].material_id) > 0) &&
         fills(problem_.materials[material], x, {});
}

int Selection::condition_at(int cell, int face, const Point &x, std::vector<double> &selected) const {
  const auto names = [&](int k) {
    const BoundaryCondition &condition = problem_.boundary_conditions[k];
    bool on_it = condition.whole_boundary ||
                 (boundary_ids_[k] && boundary_ids_[k]->count(mesh_.cells()[cell].face_ids[face]) > 0);
    for (int side = 0; side < 6 && !on_it; ++side)
      on_it = condition.sides[side] && lies_on_side(cell, face, side);
    return on_it;
  };
  const int other = beyond(cell, face);
  return choose_condition(problem_, selected, other < 0 ? std::nullopt : std::optional(other), names,
                          [&] { return x; });
}

bool Selection::lies_on_side(int cell, int face, int side) const {
  const std::array<Point, 2> &bounds = mesh_.bounds();
  const auto gap = [&](int node) {
    return std::abs(mesh_.node(mesh_.cells()[cell].nodes[node])[side / 2] - bounds[side % 2][side / 2]);
  };
  const double tolerance =
      std::min(side_tolerance * norm(bounds[1] - bounds[0]), side_tolerance_in_cells * gap(face));
  return std::all_of(face_nodes[face].begin(), face_nodes[face].end(),
                     [&](int node) { return gap(node) <= tolerance; });
}

/// Of two selectors that disagree, the later one has made the difference.
std::optional<Origin> Selection::find_cutting_region(bool refined) const {
  const std::vector<Point> in_cell = centres_of_parts({0, 1, 2, 3}, refined);
  std::array<std::vector<Point>, 4> in_faces;
  for (int f = 0; f < 4; ++f)
    in_faces[f] = centres_of_parts({face_nodes[f].begin(), face_nodes[f].begin() + 3}, refined);
  std::vector<double> materials(problem_.materials.size(), 1);
  std::vector<double> conditions(problem_.boundary_conditions.size(), 1);
  for (int c = 0; c < mesh_.size(); ++c) {
    const Shape shape = mesh_.shape(c);
    for (const Point &unit : in_cell)
      if (const int m = choose_last(materials, [&](int k) { return fills_at(c, k, shape.at(unit)); });
          m != materials_[c])
        return problem_.materials[std::max(m, materials_[c])].region.value().origin();
    for (int f = 0; f < 4; ++f)
      for (std::size_t p = 0; p < in_faces[f].size() && is_wall(c, f); ++p)
        if (const int k = condition_at(c, f, shape.at(in_faces[f][p]), conditions); k != conditions_[c][f])
          for (const int term : terms_of(problem_, std::max(k, conditions_[c][f])))
            if (const std::optional<ScalarField> &region = problem_.boundary_conditions[term].region)
              return region->origin();
  }
  return {};
}

std::optional<Origin> find_cutting_region(const Problem &problem, bool is_adaptive) {
  const auto has_region = [](const auto &selectors) {
    return std::any_of(selectors.begin(), selectors.end(),
                       [](const auto &one) { return one.region.has_value(); });
  };
  if (!has_region(problem.materials) && !has_region(problem.boundary_conditions))
    return {};
  const Mesh mesh(*problem.mesh.value().file);
  return Selection(mesh, problem).find_cutting_region(is_adaptive || problem.mesh->refinements > 0);
}

} // namespace isochor::tetrahedra
