#include "isochor/grid/solver/coarse/spline_space.h"
#include "isochor/base/bspline.h"

#include <numeric>

namespace isochor::grid {
namespace {

/// Knot `t` of the clamped knot vector, in which function i spans knots i to i + degree + 1.
int clamped_knot(const Axis &axis, int t) {
  return axis.knots[std::clamp(t - axis.degree, 0, axis.intervals())];
}

/// Appends the blossoms at `arguments` of the B-splines that do not vanish just above the vertex `inside`.
void add_blossoms(const Mesh &mesh, int direction, const Axis &axis, int inside,
                  const std::vector<int> &arguments, BandMatrix &rows) {
  const auto above = std::upper_bound(axis.knots.begin() + 1, axis.knots.end() - 1, inside);
  const int interval = static_cast<int>(above - axis.knots.begin()) - 1;
  const auto x = [&](int vertex) { return interpolation_coordinate(mesh, direction, vertex); };
  std::vector<double> places(arguments.size());
  std::transform(arguments.begin(), arguments.end(), places.begin(), x);
  rows.add_row(interval, blossoms([&](int t) { return x(clamped_knot(axis, interval + t)); }, places));
}

/// The B-splines of `coarse`: in those of `fine` if that has any, and else at the fine vertices.
BandMatrix refinement(const Mesh &mesh, int direction, const Axis &fine, const Axis &coarse) {
  BandMatrix rows;
  std::vector<int> arguments(coarse.degree);
  const int count = fine.is_spline() ? fine.intervals() + fine.degree : coarse.knots.back() + 1;
  for (int i = 0; i < count; ++i) {
    for (int m = 0; m < coarse.degree; ++m)
      arguments[m] = fine.is_spline() ? clamped_knot(fine, i + 1 + m) : i;
    add_blossoms(mesh, direction, coarse, fine.is_spline() ? clamped_knot(fine, i) : i, arguments, rows);
  }
  return rows;
}

/// From consecutive rows of `values`: the differences of the partial sums, or else the means, times `scale`.
template <typename Scale>
BandMatrix between_rows(const BandMatrix &values, bool derivative, const Scale &scale) {
  BandMatrix rows;
  for (int i = 0; i + 1 < values.rows(); ++i) {
    const auto [first, end] = values.columns(i, i + 2);
    std::vector<double> entries;
    double partial_sum = 0;
    for (int m = first; m < end - (derivative ? 1 : 0); ++m) {
      partial_sum += values(i, m) - values(i + 1, m);
      entries.push_back(scale(i) * (derivative ? partial_sum : (values(i, m) + values(i + 1, m)) / 2));
    }
    rows.add_row(first, entries);
  }
  return rows;
}

LineTransfer line_transfer(const Mesh &mesh, int direction, const Axis &fine, const Axis &coarse, bool own) {
  const bool derivative = coarse.uses_derivative_space(own);
  if (!coarse.is_spline())
    return LineTransfer::identity(mesh.cells().upper[direction]);
  const BandMatrix values = refinement(mesh, direction, fine, coarse);
  if (fine.is_spline())
    return LineTransfer(derivative ? between_rows(values, true, [](int) { return 1.0; }) : values);

  // Across a component's direction, the flux through a cell is the displacement times the width.
  return LineTransfer(between_rows(values, derivative, [&](int i) {
    return (coarse.alternating && i % 2 == 1 ? -1 : 1) *
           (own ? 1 : mesh.width(0, 0) / mesh.width(direction, i));
  }));
}

} // namespace

Axis Axis::uniform(int cells, int cells_per_interval, int degree, bool alternating) {
  Axis axis{degree, alternating, {0}};
  while (cells - axis.knots.back() - cells_per_interval >= std::max(2, cells_per_interval / 2))
    axis.knots.push_back(axis.knots.back() + cells_per_interval);
  axis.knots.push_back(cells);
  return axis;
}

Axis Axis::halved() const {
  Axis axis{degree, alternating, {}};
  for (int k = 0; k < intervals(); k += 2)
    axis.knots.push_back(knots[k]);
  // An odd interval at the end joins its neighbour if it is short.
  if (intervals() % 2 == 1 && intervals() > 1 && knots.back() - axis.knots.back() < knots[1])
    axis.knots.pop_back();
  axis.knots.push_back(knots.back());
  return axis;
}

SplineSpace SplineSpace::of_cells(int dim) {
  SplineSpace space{{}, std::vector<int>(dim)};
  std::iota(space.components.begin(), space.components.end(), 0);
  return space;
}

Index SplineSpace::extents(const Mesh &mesh) const {
  Index nodes = mesh.cells().upper;
  for (int j = 0; j < 3; ++j)
    if (axes[j].is_spline())
      nodes[j] = axes[j].intervals() + axes[j].degree;
  return nodes;
}

TensorTransfer spline_transfer(const Mesh &mesh, const SplineSpace &fine, const SplineSpace &coarse) {
  std::vector<TensorTransfer::Component> components;
  for (const int direction : coarse.components) {
    TensorTransfer::Component &component = components.emplace_back();
    component.fine_component = static_cast<int>(
        std::find(fine.components.begin(), fine.components.end(), direction) - fine.components.begin());
    for (int j = 0; j < 3; ++j)
      component.lines[j] = line_transfer(mesh, j, fine.axes[j], coarse.axes[j], j == direction);
  }
  return TensorTransfer(std::move(components));
}

double interpolation_coordinate(const Mesh &mesh, int direction, int vertex) {
  return mesh.is_uniform(direction) ? vertex : mesh.nodes(direction)[vertex];
}

} // namespace isochor::grid
