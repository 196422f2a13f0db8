#pragma once

#include "isochor/scheme/cell_geometry.h"
#include "isochor/scheme/probes.h"

namespace isochor {

/// The fields of a solution of order 1 at a point `x` in `cell`. They are multilinear between the centres of
/// the cells around the point. Next to another material, void or an irregular vertex they are linear, and
/// come from the side of `cell` alone.
///
/// `mesh` is an engine's view of its cells, with three members:
/// - `shape(cell)` is a CellGeometry.
/// - `alike(cell, face)` is the cell beyond a face, if there is one of the same material.
/// - `lattice(cell, corner)` lists the 2^d cells around a corner as the corners of a cell between their
///   centres. It is empty unless they are of one material and lie as in a lattice.
template <typename Solution, typename Mesh, typename Cell>
ProbeResult interpolate(int dim, const Solution &solution, const Mesh &mesh, const Cell &cell,
                        const Point &x) {
  constexpr double rounding = 1e-9;
  const CellGeometry shape = mesh.shape(cell);
  const Point unit = shape.unit_point(x);

  // Per direction, the neighbour towards the point, or else the opposite one.
  std::array<std::optional<Cell>, 3> neighbours;
  Tensor steps = shape.tangents({0.5, 0.5, 0.5});
  int corner = 0;
  for (int j = 0; j < dim; ++j)
    for (const int side : {unit[j] < 0.5 ? 0 : 1, unit[j] < 0.5 ? 1 : 0})
      if (const std::optional<Cell> other = mesh.alike(cell, 2 * j + side); other && !neighbours[j]) {
        neighbours[j] = other;
        steps[j] = mesh.shape(*other).centre() - shape.centre();
        corner |= side << j;
      }

  ProbeResult result{x, {}, {}};
  if (const std::vector<Cell> cells = mesh.lattice(cell, corner); !cells.empty()) {
    std::array<Point, 8> centres{};
    for (std::size_t q = 0; q < cells.size(); ++q)
      centres[q] = mesh.shape(cells[q]).centre();
    const CellGeometry between(dim, centres);
    const Point place = between.unit_point(x);
    if (norm(between.at(place) - x) <= rounding * (norm(steps[0]) + norm(x))) {
      for (std::size_t q = 0; q < cells.size(); ++q) {
        const double weight = CellGeometry::corner_weight(dim, static_cast<int>(q), place);
        result.displacement += weight * solution.displacement(cells[q]);
        add_scaled(result.stress, weight, solution.stress(cells[q]));
      }
      return result;
    }
  }

  result = {x, solution.extrapolate(cell, x), solution.stress(cell)};
  const Point weights = dual_basis(steps) * (x - shape.centre());
  for (int j = 0; j < dim; ++j)
    if (neighbours[j]) {
      add_scaled(result.stress, weights[j], solution.stress(*neighbours[j]));
      add_scaled(result.stress, -weights[j], solution.stress(cell));
    }
  return result;
}

} // namespace isochor
