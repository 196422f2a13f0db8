#include "isochor/grid/solver/coarse/level_plan.h"

#include <cmath>

namespace isochor::grid {
namespace {

/// The tuned numbers of the plan; doc/method/more_levels.md explains the method.
struct PlanParameters {
  /// A level with no more unknowns than this is solved directly.
  std::size_t coarsest_unknowns = 400;
  /// Splines that are much longer than a plate or a beam is thick cannot bend without shear. So the level
  /// that has one interval across it is solved directly too, up to this size.
  std::size_t slender_unknowns = 60000;

  /// The cells in an interval on the first level. The checkerboard modes that the fine patches leave vary
  /// slowly.
  int spline_interval = 4;
  int checkerboard_interval = 8;

  /// A direction is coarsened if its intervals are narrower than the level's target by this factor. It is
  /// just above √2, so that doubling brings them nearer to the target.
  double least_coarsening = 1.45;

  /// If the cells of a layered body are flatter than this, the first level smooths along lines on the fine
  /// cells.
  double flat_layer_aspect = 2.5;

  /// A direction with fewer cells has no splines, since those would be as many as the cells.
  int least_spline_cells = 3;
};

constexpr PlanParameters plan_tuning;

/// One way from the fine space down to a coarsest one.
struct Chain {
  std::vector<int> directions; ///< that are coarsened
  Point widths;                ///< of the fine cells, as this chain sees them
  bool alternating;
  std::array<bool, 3> can_bend; ///< per direction, whether the body is free on its two sides
  std::optional<int> layer_direction;

  int first_interval() const {
    return alternating ? plan_tuning.checkerboard_interval : plan_tuning.spline_interval;
  }
};

/// Coarsens the directions whose intervals, of `widths`, are well below `target`. Returns false if no
/// direction can ever be coarsened further.
bool coarsen(const Mesh &mesh, const Chain &chain, double target, Point &widths, SplineSpace &space) {
  bool possible = false;
  for (const int j : chain.directions) {
    Axis &axis = space.axes[j];
    const int cells = mesh.cells().upper[j];
    if (axis.is_spline() ? axis.intervals() == 1 : cells < plan_tuning.least_spline_cells)
      continue;
    possible = true;
    const double ratio = target / widths[j];
    if (ratio < plan_tuning.least_coarsening)
      continue;
    const int factor =
        axis.is_spline() ? 2 : std::clamp(static_cast<int>(std::lround(ratio)), 2, chain.first_interval());
    axis = axis.is_spline() ? axis.halved()
                            : Axis::uniform(cells, factor, chain.alternating ? 1 : 2, chain.alternating);
    widths[j] *= factor;
  }

  // A checkerboard in a plane frees only the components in that plane from the volume constraint. The volume
  // change also vanishes for fields that alternate across the plane, which only whole lines can hold.
  if (chain.alternating && space.axes[chain.directions[0]].is_spline() &&
      space.axes[chain.directions[1]].is_spline()) {
    space.components = chain.directions;
    space.line_direction = 3 - chain.directions[0] - chain.directions[1];
  }
  return possible;
}

bool is_coarsest(const Mesh &mesh, const Chain &chain, const SplineSpace &space) {
  bool slender = false;
  for (const int j : chain.directions)
    slender |= chain.can_bend[j] &&
               (space.axes[j].is_spline() ? space.axes[j].intervals() == 1
                                          : mesh.cells().upper[j] < plan_tuning.least_spline_cells);
  return Box{{}, space.extents(mesh)}.size() * space.components.size() <=
         (slender ? plan_tuning.slender_unknowns : plan_tuning.coarsest_unknowns);
}

/// Chains that begin alike share their first levels.
void add_chain(const Mesh &mesh, const Chain &chain, LevelPlan &root) {
  Point widths = chain.widths;
  double target = HUGE_VAL;
  for (const int j : chain.directions)
    target = std::min(target, chain.first_interval() * widths[j]);

  LevelPlan *level = &root;
  const auto descend = [&](const SplineSpace &space) {
    const auto same = [&](const LevelPlan &other) { return other.space == space; };
    const auto found = std::find_if(level->below.begin(), level->below.end(), same);
    level = found != level->below.end() ? &*found : &level->below.emplace_back(LevelPlan{space, {}});
  };

  SplineSpace space = root.space;
  space.line_direction = chain.layer_direction;
  // The fine patches do not smooth along the layers if the cells are flat; lines on the same cells do.
  if (chain.layer_direction &&
      plan_tuning.flat_layer_aspect * plan_tuning.spline_interval * widths[*chain.layer_direction] < target)
    descend(space);
  for (SplineSpace finer = space; coarsen(mesh, chain, target, widths, space); finer = space, target *= 2)
    if (!(space == finer)) {
      descend(space);
      if (is_coarsest(mesh, chain, space))
        break;
    }
}

/// Whether, per direction, some faces on its sides may move along it.
std::array<bool, 3> free_directions(const Body &body) {
  const Mesh &mesh = body.mesh();
  std::vector<double> held(6);
  for (const BoundaryFace &face : body.faces())
    if (mesh.owned().contains(face.cell) && !mesh.cells().contains(face.outside()) &&
        body.support(face).holds(face.direction()))
      ++held[face.side];
  mesh.comm().sum(held);
  std::array<bool, 3> free{};
  for (std::size_t j = 0; j < 3; ++j) {
    const std::size_t faces = mesh.cells().size() / mesh.cells().upper[j];
    free[j] = std::max(held[2 * j], held[2 * j + 1]) < static_cast<double>(faces);
  }
  return free;
}

} // namespace

int LevelPlan::ends() const {
  int count = 0;
  for (const LevelPlan &level : below)
    count += level.ends();
  return std::max(count, 1);
}

int LevelPlan::depth() const {
  int deepest = 0;
  for (const LevelPlan &level : below)
    deepest = std::max(deepest, level.depth());
  return deepest + 1;
}

LevelPlan plan_spline_levels(const Body &body, const std::vector<Point> &shapes,
                             std::optional<int> layer_direction) {
  LevelPlan root{SplineSpace::of_cells(body.mesh().dim()), {}};
  std::vector<int> directions = root.space.components;
  if (layer_direction)
    directions.erase(directions.begin() + *layer_direction);
  const std::array<bool, 3> can_bend = free_directions(body);
  for (const Point &shape : shapes)
    add_chain(body.mesh(), {directions, shape, false, can_bend, layer_direction}, root);
  return root;
}

LevelPlan plan_checkerboard_levels(const Mesh &mesh, const std::vector<Point> &shapes) {
  LevelPlan root{SplineSpace::of_cells(mesh.dim()), {}};
  for (const Point &shape : shapes)
    for (int a = 0; a < mesh.dim(); ++a)
      for (int b = a + 1; b < mesh.dim(); ++b)
        add_chain(mesh, {{a, b}, {1 / shape[0], 1 / shape[1], 1 / shape[2]}, true, {}, {}}, root);
  return root;
}

} // namespace isochor::grid
