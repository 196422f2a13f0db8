#include "isochor/triangulation/results/probes.h"

#include "isochor/scheme/interpolation.h"

#include <deal.II/grid/tria_accessor.h>

namespace isochor::triangulation {
namespace {

/// The distance from `x` to a cell, if it lies in the cell or in the bulge of a face on the boundary.
template <int dim>
std::optional<double> distance_to(const Body<dim> &body, unsigned int cell, const CurvedCell &shape,
                                  const Point &x) {
  constexpr double rounding = ProbeCells::rounding;
  const double size = body[cell].iterator->diameter();
  Point unit = shape.unit_point(x);
  if (!(norm(shape.at(unit) - x) <= rounding * (size + norm(x))))
    return {};
  double allowance = 0;
  for (int j = 0; j < dim; ++j) {
    const int face = 2 * j + (unit[j] > 0.5 ? 1 : 0);
    if (std::abs(unit[j] - 0.5) > 0.5 + rounding) {
      const auto &iterator = body[cell].iterator;
      allowance = std::max(
          allowance, iterator->at_boundary(face) ? ProbeCells::bulge * iterator->face(face)->diameter() : 0);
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

template <int dim>
Probes<dim>::Probes(const Body<dim> &body, const std::function<CurvedCell(unsigned int cell)> &shape,
                    const OutputSettings &output)
    : ProbeCells(output) {
  for (unsigned int c = 0; c < body.owned() && !is_empty(); ++c)
    consider(c, body.geometry(c).centre(), body[c].iterator->diameter(), body[c].is_solid(),
             [&](const Point &x) { return distance_to(body, c, shape(c), x); });
  settle(body.comm(), dim, body.islands().count > 0);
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
ProbeResults Probes<dim>::evaluate(const Solution<dim> &solution) const {
  return evaluate(solution.comm(), [&](unsigned int cell, const Point &x) {
    return interpolate(dim, solution, MeshView<dim>{solution.regions()}, cell, x);
  });
}

template class Probes<2>;
template class Probes<3>;

} // namespace isochor::triangulation
