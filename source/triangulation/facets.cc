#include "isochor/triangulation/facets.h"

#include "isochor/base/error.h"
#include "isochor/scheme/cell_geometry.h"

#include <deal.II/grid/tria_accessor.h>

namespace isochor::triangulation {
namespace {

/// In degrees. A smaller kink is rounding, and a larger one is meant as an edge.
constexpr double least_kink = 0.5;
constexpr double largest_kink = 40;

} // namespace

template <int dim>
std::optional<std::string> facet_warning(const dealii::Triangulation<dim> &triangulation) {
  std::map<unsigned int, Point> normals; // by the vertex or the edge at which two faces meet
  std::vector<Point> kinks;
  for (const auto &cell : triangulation.cell_iterators_on_level(0))
    for (const unsigned int f : cell->face_indices())
      for (unsigned int k = 0; k < 2 * (dim - 1) && cell->at_boundary(f); ++k) {
        const CellGeometry shape = CellGeometry::of(cell);
        const Point normal = shape.face_area(static_cast<int>(f));
        const auto [other, is_new] = normals.try_emplace(
            dim == 2 ? cell->face(f)->vertex_index(k) : cell->face(f)->line_index(k), normal);
        const double angle =
            std::atan2(norm(cross(normal, other->second)), dot(normal, other->second)) * 180 / M_PI;
        if (!is_new && angle > least_kink && angle < largest_kink)
          kinks.push_back(shape.face_centre(static_cast<int>(f)));
      }
  if (kinks.size() < (dim == 2 ? 3 : 12))
    return {};
  return "the elements are of first order, so a curved surface, such as that near " +
         describe(kinks.front(), dim) +
         ", is faceted. Refinement keeps the facets, and the peak stress at their kinks can grow without "
         "bound. "
         "Use elements of second order, which in Gmsh is Mesh.ElementOrder = 2";
}

template std::optional<std::string> facet_warning(const dealii::Triangulation<2> &);
template std::optional<std::string> facet_warning(const dealii::Triangulation<3> &);

} // namespace isochor::triangulation
