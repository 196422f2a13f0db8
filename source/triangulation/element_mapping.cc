#include "isochor/triangulation/element_mapping.h"

#include "isochor/problem/element_geometry.h"

#include <deal.II/grid/tria.h>
#include <deal.II/grid/tria_accessor.h>

namespace isochor::triangulation {

template <int dim>
ElementMapping<dim>::ElementMapping(std::shared_ptr<const ElementMesh> file, const CoarseMesh &coarse,
                                    const dealii::Triangulation<dim> &triangulation)
    : dealii::MappingQ<dim>(2), file_(std::move(file)), unit_points_(this->unit_cell_support_points) {
  std::vector<Root> roots;
  roots.reserve(coarse.cells.size());
  for (const auto &root : triangulation.cell_iterators_on_level(0)) {
    const CoarseCell &cell = coarse.cells[root->index()];
    std::array<Point, 8> corners{};
    for (const unsigned int v : root->vertex_indices())
      corners[v] =
          cell.reference[std::find(cell.vertices.begin(), cell.vertices.end(), root->vertex_index(v)) -
                         cell.vertices.begin()];
    roots.push_back({cell.element, CellGeometry(dim, corners)});
  }
  roots_ = std::make_shared<const std::vector<Root>>(std::move(roots));
}

template <int dim>
dealii::Point<dim> ElementMapping<dim>::point(Iterator cell, Point unit) const {
  for (; cell->level() > 0; cell = cell->parent()) {
    int child = 0;
    while (cell->parent()->child_index(child) != cell->index())
      ++child;
    unit = 0.5 * (unit + CellGeometry::unit_corner(child));
  }
  const Root &root = (*roots_)[cell->index()];
  return to_deal_ii<dim>(element_point(*file_, file_->elements[root.element], root.reference.at(unit)));
}

template <int dim>
std::vector<dealii::Point<dim>> ElementMapping<dim>::support_points(const Iterator &cell) const {
  std::vector<dealii::Point<dim>> points;
  points.reserve(unit_points_.size());
  for (const dealii::Point<dim> &unit : unit_points_)
    points.push_back(point(cell, {unit[0], unit[1], dim == 3 ? unit[dim - 1] : 0}));
  return points;
}

template <int dim>
void ElementMapping<dim>::place_vertices(dealii::Triangulation<dim> &triangulation) const {
  std::vector<bool> placed(triangulation.n_vertices());
  for (const auto &cell : triangulation.cell_iterators())
    for (const unsigned int v : cell->vertex_indices()) {
      if (!placed[cell->vertex_index(v)] && cell->level() > 0)
        cell->vertex(v) = point(cell, CellGeometry::unit_corner(static_cast<int>(v)));
      placed[cell->vertex_index(v)] = true;
    }
}

template class ElementMapping<2>;
template class ElementMapping<3>;

} // namespace isochor::triangulation
