#include "isochor/grid/solver/coarse/level_plan.h"

#include <cmath>
#include <map>

namespace isochor::grid {
namespace {

/// These are the tuned numbers of the search. Sizes are counted in octaves, which are logarithms to base 2.
struct ShapeParameters {
  /// Graded widths are rounded to this step, or to a multiple of it if they span more than so many octaves.
  double width_step = 0.5;
  double octaves_per_step = 12;
  /// Shapes that differ by less than this count as one.
  double shape_step = 1.0 / 16;

  /// Each typical shape costs a chain of levels. For cells within this distance of another typical shape, in
  /// 2D and in 3D, that is more than the iterations it saves. The distance grows by the step until few enough
  /// shapes remain.
  std::array<double, 2> least_radius{2, 3};
  double radius_step = 0.5;
};

constexpr ShapeParameters shape_tuning;

/// This counts the cells of each shape, which is given by the logarithms to base 2 of its widths over the
/// first.
using Census = std::map<Point, double>;

Census count_shapes(const Mesh &mesh) {
  Census census{{Point{}, 1}};
  for (int j = 0; j < mesh.dim(); ++j) {
    std::vector<double> sizes(mesh.cells().upper[j]);
    for (int i = 0; i < mesh.cells().upper[j]; ++i)
      sizes[i] = std::log2(mesh.width(j, i));
    const auto [least, most] = std::minmax_element(sizes.begin(), sizes.end());
    const double step =
        shape_tuning.width_step * std::ceil((*most - *least + 1) / shape_tuning.octaves_per_step);
    std::map<double, double> counts;
    for (const double size : sizes)
      ++counts[*least + step * std::round((size - *least) / step)];

    Census longer;
    for (const auto &[shape, cells] : census)
      for (const auto &[size, count] : counts) {
        Point extended = shape;
        extended[j] = size;
        longer[extended] += cells * count;
      }
    census = longer;
  }

  Census relative;
  for (const auto &[sizes, cells] : census) {
    Point shape{};
    for (int j = 0; j < mesh.dim(); ++j)
      shape[j] = shape_tuning.shape_step * std::round((sizes[j] - sizes[0]) / shape_tuning.shape_step);
    relative[shape] += cells;
  }
  return relative;
}

/// Returns the largest change of any aspect ratio, in octaves.
double distance(const Point &a, const Point &b) {
  const auto [least, most] = std::minmax({a[0] - b[0], a[1] - b[1], a[2] - b[2]});
  return most - least;
}

/// Picks, again and again, the shape that brings the most shapes within `radius`; of those, the one nearest
/// to their cells. It gives up after one more than `limit`.
std::vector<Point> cover(const Census &census, double radius, std::size_t limit) {
  std::vector<Point> centres;
  for (Census left = census; !left.empty() && centres.size() <= limit;) {
    std::pair<int, double> best_score{0, 0};
    Point best{};
    for (const auto &candidate : census) {
      std::pair<int, double> score{0, 0};
      for (const auto &[shape, cells] : left)
        if (const double gap = distance(shape, candidate.first); gap <= radius)
          score = {score.first + 1, score.second - cells * gap * gap};
      if (score > best_score) {
        best_score = score;
        best = candidate.first;
      }
    }
    centres.push_back(best);
    for (auto entry = left.begin(); entry != left.end();)
      entry = distance(entry->first, best) <= radius ? left.erase(entry) : std::next(entry);
  }
  return centres;
}

} // namespace

std::vector<Point> typical_cell_shapes(const Mesh &mesh, std::size_t limit) {
  const Census census = count_shapes(mesh);
  std::vector<Point> shapes;
  for (int steps = 0; shapes.empty() || shapes.size() > limit; ++steps)
    shapes =
        cover(census, shape_tuning.least_radius[mesh.dim() - 2] + steps * shape_tuning.radius_step, limit);
  for (Point &shape : shapes)
    for (double &size : shape)
      size = std::exp2(size);
  return shapes;
}

} // namespace isochor::grid
