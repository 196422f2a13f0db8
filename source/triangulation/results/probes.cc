#include "isochor/triangulation/results/probes.h"

#include "isochor/scheme/interpolation.h"

#include <deal.II/grid/tria_accessor.h>

namespace isochor::triangulation {
namespace {

/// How far a probe may lie beyond a face on the boundary, relative to the diameter of that face. A face that
/// spans 45 degrees of a circle misses it by this much.
constexpr double bulge = 0.1;

/// Relative to a cell.
constexpr double rounding = 1e-9;

/// The distance from `x` to a cell, if it lies in the cell or in the bulge of a face on the boundary.
template <int dim>
std::optional<double> distance_to(const Body<dim> &body, unsigned int cell, const CurvedCell &shape,
                                  const Point &x) {
  const double size = body[cell].iterator->diameter();
  Point unit = shape.unit_point(x);
  if (!(norm(shape.at(unit) - x) <= rounding * (size + norm(x))))
    return {};
  double allowance = 0;
  for (int j = 0; j < dim; ++j) {
    const int face = 2 * j + (unit[j] > 0.5 ? 1 : 0);
    if (std::abs(unit[j] - 0.5) > 0.5 + rounding) {
      const auto &iterator = body[cell].iterator;
      allowance =
          std::max(allowance, iterator->at_boundary(face) ? bulge * iterator->face(face)->diameter() : 0);
      unit[j] = face % 2;
    }
  }
  const double distance = allowance > 0 ? norm(shape.at(unit) - x) : 0;
  const bool is_inside = norm(shape.at(unit) - x) <= rounding * (size + norm(x));
  return (allowance > 0 ? distance <= allowance : is_inside) ? std::optional(distance) : std::nullopt;
}

/// What interpolate() asks about the cells.
template <int dim>
struct MeshView {
  const Regions<dim> &regions;
  const Body<dim> &body = regions.body();

  CellGeometry shape(unsigned int cell) const { return body.geometry(cell); }

  std::optional<unsigned int> alike(unsigned int cell, int face) const {
    const std::optional<unsigned int> other = body.neighbour(cell, face);
    return other && body[*other].material == body[cell].material ? other : std::nullopt;
  }

  std::vector<unsigned int> lattice(unsigned int cell, int corner) const {
    const std::vector<CellPart> &around = regions.corners(regions.at(cell, corner));
    std::vector<unsigned int> cells(Body<dim>::corners);
    std::set<int> filled;
    for (const CellPart &other : around)
      if (body[other.cell].material == body[cell].material) {
        const int position = directions_beyond(body[cell].iterator, corner, body[other.cell].iterator);
        cells[position] = other.cell;
        filled.insert(position);
      }
    return around.size() == cells.size() && filled.size() == cells.size() ? cells
                                                                          : std::vector<unsigned int>();
  }
};

} // namespace

/// Of several cells that hold a point, the one whose centre lies furthest up takes it, as on the grid. That
/// depends neither on the numbering nor on the ranks.
template <int dim>
Probes<dim>::Probes(const Body<dim> &body, const std::function<CurvedCell(unsigned int cell)> &shape,
                    const OutputSettings &output)
    : points_(output), cells_(points_.size()) {
  constexpr Point up{1, 1.4142, 3.1416};
  const Communicator &comm = body.comm();
  std::vector ranks(points_.size(), std::pair(HUGE_VAL, HUGE_VAL));
  std::vector<bool> touches_void(points_.size());
  for (unsigned int c = 0; c < body.owned() && !cells_.empty(); ++c) {
    const Point centre = body.geometry(c).centre();
    const double reach = 2 * body[c].iterator->diameter();
    for (std::size_t p = 0; p < points_.size(); ++p)
      if (const Point arm = points_[p] - centre; dot(arm, arm) <= reach * reach)
        if (const std::optional<double> distance = distance_to(body, c, shape(c), points_[p])) {
          touches_void[p] = touches_void[p] || !body[c].is_solid();
          if (const std::pair rank{*distance, dot(up, arm)}; body[c].is_solid() && rank < ranks[p]) {
            ranks[p] = rank;
            cells_[p] = c;
          }
        }
  }

  for (std::size_t p = 0; p < points_.size(); ++p) {
    const std::pair<double, double> &best = ranks[p];
    const double distance = comm.min(best.first);
    if (distance == HUGE_VAL)
      points_.report_miss(p, dim, comm.any(touches_void[p]), body.islands().count > 0);
    const double height = comm.min(best.first == distance ? best.second : HUGE_VAL);
    if (comm.min(best == std::pair(distance, height) ? comm.rank() : comm.size()) != comm.rank())
      cells_[p].reset();
  }
}

template <int dim>
Probes<dim>::Probes(const Body<dim> &body, const OutputSettings &output)
    : Probes(
          body,
          [&](unsigned int cell) {
            return CurvedCell(dim, false, [straight = body.geometry(cell)](int node) {
              return straight.at(CurvedCell::unit_nodes(dim)[node]);
            });
          },
          output) {}

template <int dim>
ProbeResults
Probes<dim>::evaluate(const Communicator &comm,
                      const std::function<ProbeResult(unsigned int cell, const Point &x)> &value) const {
  return points_.gather(comm, [&](std::size_t p) {
    return cells_[p] ? std::optional(value(*cells_[p], points_[p])) : std::nullopt;
  });
}

template <int dim>
ProbeResults Probes<dim>::evaluate(const Solution<dim> &solution) const {
  return evaluate(solution.comm(), [&](unsigned int cell, const Point &x) {
    return interpolate(dim, solution, MeshView<dim>{solution.regions()}, cell, x);
  });
}

template class Probes<2>;
template class Probes<3>;

} // namespace isochor::triangulation
