#include "isochor/triangulation/vertices.h"

#include <deal.II/grid/tria_accessor.h>

namespace isochor::triangulation {

template <int dim>
Vertices<dim>::Vertices(const Body<dim> &body)
    : body_(body),
      by_index_(body.dof_handler().get_triangulation().n_vertices(), dealii::numbers::invalid_unsigned_int) {
  for (unsigned int c = 0; c < body.size(); ++c)
    for (int q = 0; q < Body<dim>::corners && body[c].is_solid(); ++q) {
      unsigned int &vertex = by_index_[body[c].iterator->vertex_index(q)];
      if (vertex == dealii::numbers::invalid_unsigned_int && c < body.owned()) {
        vertex = size();
        corners_.emplace_back().reserve(Body<dim>::corners);
      }
      if (vertex != dealii::numbers::invalid_unsigned_int)
        corners_[vertex].push_back({c, q});
    }

  // With the same order, ranks that share a region get the same rounding, and the matrix is symmetric.
  const CellSet &cells = body.unknowns().cells();
  for (std::vector<CellPart> &corners : corners_)
    std::sort(corners.begin(), corners.end(), [&](const CellPart &a, const CellPart &b) {
      return std::pair(b.part, cells.global(a.cell)) < std::pair(a.part, cells.global(b.cell));
    });
}

template class Vertices<2>;
template class Vertices<3>;

} // namespace isochor::triangulation
