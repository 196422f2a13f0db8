#include "isochor/grid/results/solution.h"

#include "isochor/scheme/interpolation.h"

namespace isochor::grid {
namespace {

/// Returns the cell at `x` moved by a rounding error; bit j of `corner` moves it down in direction j.
Index touching_cell(const Mesh &mesh, Point x, int corner) {
  for (int j = 0; j < mesh.dim(); ++j)
    x[j] += ((corner >> j & 1) != 0 ? -1e-12 : 1e-12) * mesh.length(j);
  return mesh.cell_at(x);
}

/// This is what interpolate() asks about the cells.
struct LatticeView {
  const Body &body;
  const Mesh &mesh = body.mesh();

  CellGeometry shape(const Index &cell) const {
    std::array<Point, 8> corners{};
    for (int q = 0; q < 1 << mesh.dim(); ++q)
      for (int j = 0; j < mesh.dim(); ++j)
        corners[q][j] = mesh.centre(cell)[j] + ((q >> j & 1) - 0.5) * mesh.width(j, cell[j]);
    return {mesh.dim(), corners};
  }

  std::optional<Index> alike(const Index &cell, int face) const {
    Index other = cell;
    other[face / 2] += face % 2 == 0 ? -1 : 1;
    return body.at(other).material == body.at(cell).material ? std::optional(other) : std::nullopt;
  }

  std::vector<Index> lattice(const Index &cell, int corner) const {
    std::vector<Index> cells;
    for (int q = 0; q < 1 << mesh.dim(); ++q) {
      cells.push_back(cell + corner_offset(q & corner) - corner_offset(q & ~corner));
      if (body.at(cells.back()).material != body.at(cell).material)
        return {};
    }
    return cells;
  }
};

} // namespace

Probes::Probes(const Body &body, const OutputSettings &output) : points_(output) {
  const Mesh &mesh = body.mesh();
  const int corners = 1 << mesh.dim();
  std::vector<double> solid;
  for (std::size_t p = 0; p < points_.size(); ++p)
    for (int corner = 0; corner < corners; ++corner) {
      const Index cell = touching_cell(mesh, points_[p], corner);
      solid.push_back(mesh.owned().contains(cell) && body.is_solid(cell) ? 1 : 0);
    }
  mesh.comm().sum(solid);

  auto first = solid.begin();
  for (std::size_t p = 0; p < points_.size(); ++p) {
    const auto corner = static_cast<int>(std::find(first, first + corners, 1) - first);
    if (corner == corners)
      points_.report_miss(p, mesh.dim(), true, body.islands().count > 0);
    cells_.push_back(corner < corners ? std::optional(touching_cell(mesh, points_[p], corner))
                                      : std::nullopt);
    first += corners;
  }
}

ProbeResults Probes::evaluate(const Solution &solution) const {
  const LatticeView view{solution.body()};
  return points_.gather(solution.comm(), [&](std::size_t p) {
    const bool is_own = cells_[p] && solution.mesh().owned().contains(*cells_[p]);
    return is_own ? std::optional(interpolate(solution.mesh().dim(), solution, view, *cells_[p], points_[p]))
                  : std::nullopt;
  });
}

} // namespace isochor::grid
