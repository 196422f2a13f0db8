#include "isochor/triangulation/regions.h"

#include <deal.II/grid/tria_accessor.h>

#include <cassert>

namespace isochor::triangulation {
namespace {

/// A support counts as a roller if its foot is no further from the centroid than this, relative to the height
/// of the cell's centre. On a face that is more skewed the moment constraint is not nearly dependent.
constexpr double longest_step = 0.6;

} // namespace

Point step_to_foot(const CellGeometry &cell, int face, unsigned fixed) {
  if (fixed == 0)
    return {};
  const Point arm = cell.face_centroid(face) - cell.centre();
  Point step{};
  for (int i = 0; i < 3; ++i)
    step[i] = (fixed >> i & 1U) != 0 ? 0 : -arm[i];
  return norm(step) <= longest_step * norm(arm + step) ? step : Point{};
}

template <int dim>
Regions<dim>::Regions(const Body<dim> &body, RotationSpace rotation)
    : Vertices<dim>(body), rotation_(rotation) {
  if (body.has_void() || body.find_thin_cells().count > 0)
    rotation_spring_ = thin_part_spring;
}

template <int dim>
bool Regions<dim>::has_condition(unsigned int region) const {
  for (const auto &[cell, corner] : this->corners(region))
    for (int j = 0; j < dim; ++j)
      if (this->body()[cell].conditions[CellGeometry::face_at(corner, j)] >= 0)
        return true;
  return false;
}

template <int dim>
Region Regions<dim>::make(unsigned int region) const {
  assert(region < this->size());
  const Body<dim> &body = this->body();
  RegionGeometry geometry{dim, {}, {}, rotation_, rotation_spring_};
  std::vector<CellPart> faces;
  std::vector<int> face_indices; // in the triangulation, where the two cells at a face agree
  for (const auto &[c, corner] : this->corners(region)) {
    const typename Body<dim>::Cell &cell = body[c];
    const CellGeometry shape = body.geometry(c);
    const auto q = static_cast<int>(geometry.subcells.size());
    Subcell subcell{cell.material, cell.law, shape.subcell_volume(corner), {}, {}};
    for (int j = 0; j < dim; ++j) {
      const int f = CellGeometry::face_at(corner, j);
      const int index = cell.iterator->face_index(f);
      const auto known = std::find(face_indices.begin(), face_indices.end(), index);
      subcell.subfaces[j] = static_cast<int>(known - face_indices.begin());
      subcell.arms[j] =
          (cell.conditions[f] < 0 ? shape.face_centre(f) : shape.face_centroid(f)) - shape.centre();
      if (known != face_indices.end()) {
        geometry.subfaces[subcell.subfaces[j]].outer = q;
        continue;
      }
      const unsigned fixed = body.fixed(c, f);
      geometry.subfaces.push_back(
          {q, -1, shape.subface_area(corner, j), fixed, step_to_foot(shape, f, fixed)});
      face_indices.push_back(index);
      faces.push_back({c, f});
    }
    geometry.subcells.push_back(subcell);
  }
  return {this->corners(region), std::move(faces), InteractionRegion(std::move(geometry))};
}

template <int dim>
std::shared_ptr<const Regions<dim>> make_regions(const dealii::DoFHandler<dim> &dof_handler,
                                                 const Labels &labels, const Problem &problem,
                                                 double least_penalty) {
  const auto body =
      std::make_shared<const Body<dim>>(dof_handler, labels, problem, BodyOptions<dim>{least_penalty});
  const auto both = std::make_shared<const std::pair<std::shared_ptr<const Body<dim>>, Regions<dim>>>(
      body, Regions<dim>(*body, problem.rotation));
  return {both, &both->second};
}

template std::shared_ptr<const Regions<2>> make_regions(const dealii::DoFHandler<2> &, const Labels &,
                                                        const Problem &, double);
template std::shared_ptr<const Regions<3>> make_regions(const dealii::DoFHandler<3> &, const Labels &,
                                                        const Problem &, double);
template class Regions<2>;
template class Regions<3>;

} // namespace isochor::triangulation
