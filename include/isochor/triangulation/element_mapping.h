#pragma once

#include "isochor/scheme/cell_geometry.h"
#include "isochor/triangulation/coarse_mesh.h"

#include <deal.II/fe/mapping_q.h>

namespace isochor::triangulation {

/// This class maps each cell, on any level, to its part of an element of a file. Elements of second order are
/// quadratic in each coordinate of their cells, so it is exact.
template <int dim>
class ElementMapping : public dealii::MappingQ<dim> {
public:
  using Iterator = typename dealii::Triangulation<dim>::cell_iterator;

  /// The roots of `triangulation` are the cells of `coarse`, though perhaps turned.
  ElementMapping(std::shared_ptr<const ElementMesh> file, const CoarseMesh &coarse,
                 const dealii::Triangulation<dim> &triangulation);

  std::unique_ptr<dealii::Mapping<dim>> clone() const override {
    return std::make_unique<ElementMapping>(*this);
  }

  /// Moves each vertex that refinement has made to its place in the element.
  void place_vertices(dealii::Triangulation<dim> &triangulation) const;

private:
  struct Root {
    int element = 0;
    CellGeometry reference; ///< where it lies in that element
  };

  dealii::Point<dim> point(Iterator cell, Point unit) const;
  std::vector<dealii::Point<dim>> support_points(const Iterator &cell) const;

#if DEAL_II_VERSION_GTE(9, 8, 0)
  void compute_mapping_support_points(
      const Iterator &cell, boost::container::small_vector<dealii::Point<dim>, 200> &points) const override {
    const std::vector<dealii::Point<dim>> own = support_points(cell);
    points.assign(own.begin(), own.end());
  }
#else
  std::vector<dealii::Point<dim>> compute_mapping_support_points(const Iterator &cell) const override {
    return support_points(cell);
  }
#endif

  std::shared_ptr<const ElementMesh> file_;
  std::shared_ptr<const std::vector<Root>> roots_;
  std::vector<dealii::Point<dim>> unit_points_; ///< a copy of a MappingQ lacks its own
};

template <int dim>
dealii::Point<dim> to_deal_ii(const Point &x) {
  dealii::Point<dim> point;
  for (int j = 0; j < dim; ++j)
    point[j] = x[j];
  return point;
}

} // namespace isochor::triangulation
