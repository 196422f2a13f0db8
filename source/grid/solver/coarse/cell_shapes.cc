#include "isochor/grid/solver/coarse/cell_shapes.h"

#include <cmath>
#include <map>

namespace isochor::grid {
namespace {

/// Per shape, given by the logarithms to base 2 of its widths over the first, the number of cells.
using Census = std::map<Point, double>;

Census count_shapes(const Mesh &mesh) {
  // Graded widths are rounded to half octaves, or more coarsely if there would be too many.
  Census census{{Point{}, 1}};
  for (int j = 0; j < mesh.dim(); ++j) {
    std::vector<double> sizes(mesh.cells().upper[j]);
    for (int i = 0; i < mesh.cells().upper[j]; ++i)
      sizes[i] = std::log2(mesh.width(j, i));
    const auto [least, most] = std::minmax_element(sizes.begin(), sizes.end());
    const double step = 0.5 * std::ceil((*most - *least + 1) / 12);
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
      shape[j] = std::round(16 * (sizes[j] - sizes[0])) / 16;
    relative[shape] += cells;
  }
  return relative;
}

/// The largest change of any aspect ratio, in octaves.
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
  // Each shape costs a chain of levels. Within these radii, that is more than the iterations it saves.
  const Census census = count_shapes(mesh);
  std::vector<Point> shapes;
  for (int half_octaves = mesh.dim() == 2 ? 4 : 6; shapes.empty() || shapes.size() > limit; ++half_octaves)
    shapes = cover(census, half_octaves / 2.0, limit);
  for (Point &shape : shapes)
    for (double &size : shape)
      size = std::exp2(size);
  return shapes;
}

} // namespace isochor::grid
