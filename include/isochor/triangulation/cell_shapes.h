#pragma once

#include "isochor/triangulation/curved_cell.h"

#include <deal.II/base/quadrature_lib.h>
#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_values.h>

namespace isochor::triangulation {

/// Makes the CurvedCell of any cell under a mapping, which must outlive it.
template <int dim>
class CellShapes {
public:
  CellShapes(const dealii::Mapping<dim> &mapping, bool revolved)
      : nodes_(mapping, nothing_, dealii::QSimpson<dim>(), dealii::update_quadrature_points),
        revolved_(revolved) {}

  CurvedCell operator()(const typename dealii::Triangulation<dim>::cell_iterator &cell) {
    nodes_.reinit(cell);
    return {dim, revolved_, [&](int node) {
              const dealii::Point<dim> &x = nodes_.quadrature_point(node);
              return Point{x[0], x[1], dim == 3 ? x[dim - 1] : 0};
            }};
  }

private:
  dealii::FE_Nothing<dim> nothing_;
  dealii::FEValues<dim> nodes_;
  bool revolved_;
};

} // namespace isochor::triangulation
