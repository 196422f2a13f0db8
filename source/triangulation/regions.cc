#include "isochor/triangulation/regions.h"

#include <deal.II/grid/tria_accessor.h>

#include <cassert>

namespace isochor::triangulation {
namespace {

/// A support counts as a roller if its foot is no further from the centroid than this, relative to the height
/// of the cell's centre. On a face that is more skewed the moment constraint is not nearly dependent.
constexpr double longest_step = 0.6;

/// The equations of a region take about 25 kB, so they are kept only for a kind that has this many regions.
constexpr unsigned int least_common_count = 32;

/// Returns the widths of each cell that is a rectangle along the axes, and zeros for any other. Widths that
/// differ only by the rounding of the coordinates become one, which is the same on all ranks. Collective.
template <int dim>
std::vector<Point> rectangle_widths(const Body<dim> &body) {
  Point rounding{};
  for (int j = 0; j < dim; ++j)
    rounding[j] = 8 * std::numeric_limits<double>::epsilon() *
                  std::max(std::abs(body.bounds()[0][j]), std::abs(body.bounds()[1][j]));
  std::vector<Point> widths(body.size());
  std::array<std::vector<double>, dim> found;
  for (unsigned int c = 0; c < body.size(); ++c) {
    const auto &cell = body[c].iterator;
    const dealii::Point<dim> &lower = cell->vertex(0);
    const dealii::Point<dim> &upper = cell->vertex(Body<dim>::corners - 1);
    bool is_rectangle = true;
    for (int q = 0; q < Body<dim>::corners && is_rectangle; ++q)
      for (int j = 0; j < dim; ++j)
        is_rectangle &=
            std::abs(cell->vertex(q)[j] - ((q >> j & 1) != 0 ? upper : lower)[j]) <= rounding[j] &&
            upper[j] > lower[j];
    for (int j = 0; j < dim && is_rectangle; ++j)
      if (widths[c][j] = upper[j] - lower[j]; found[j].empty() || found[j].back() != widths[c][j])
        found[j].push_back(widths[c][j]);
  }
  for (int j = 0; j < dim; ++j) {
    const std::vector<double> classes = distinct_values(body.comm(), std::move(found[j]), rounding[j]);
    for (Point &own : widths)
      if (own[j] > 0)
        own[j] = *std::prev(std::upper_bound(classes.begin(), classes.end(), own[j]));
  }
  return widths;
}

CellGeometry rectangle(int dim, const Point &widths) {
  std::array<Point, 8> corners{};
  for (int q = 0; q < 1 << dim; ++q)
    for (int j = 0; j < dim; ++j)
      corners[q][j] = (q >> j & 1) * widths[j];
  return {dim, corners};
}

} // namespace

CellPart Region::face(int subface) const {
  const int inner = equations.geometry().subfaces[subface].inner;
  const std::array<int, 3> &own = equations.geometry().subcells[inner].subfaces;
  const auto direction = static_cast<int>(std::find(own.begin(), own.end(), subface) - own.begin());
  return {corners[inner].cell, CellGeometry::face_at(corners[inner].part, direction)};
}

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
    : Vertices<dim>(body), lattices_(find_lattices(body)), rotation_(rotation),
      widths_(rectangle_widths(body)) {
  if (body.has_void() || body.find_thin_cells().count > 0)
    rotation_spring_ = thin_part_spring;
  find_kinds();
}

/// Among rectangles, the number of its corner tells where a cell lies in the region.
template <int dim>
void Regions<dim>::find_kinds() {
  const Body<dim> &body = this->body();
  constexpr std::size_t numbers_in_key = 3 + Moduli::size;
  constexpr int bits_of_a_face = dim + 2;
  Interner cell_kinds(1 + numbers_in_key * ids_per_number);
  std::vector<std::array<Id, 2>> cells(body.size()); // the kind of each, and how its faces are held
  for (unsigned int c = 0; c < body.size(); ++c) {
    if (!body[c].is_solid() || widths_[c] == Point{})
      continue;
    std::array<Id, 1 + numbers_in_key * ids_per_number> key{static_cast<Id>(body[c].material)};
    std::memcpy(&key[1], widths_[c].data(), sizeof(Point));
    std::memcpy(&key[1 + 3 * ids_per_number], body[c].law.moduli().numbers().data(),
                Moduli::size * sizeof(double));
    cells[c][0] = 1 + cell_kinds.insert(key.data()).id;
    for (int f = 0; f < Body<dim>::faces; ++f) {
      cells[c][0] = body.support(c, f).spring_compliance == Point{} ? cells[c][0] : 0;
      cells[c][1] |= (body.fixed(c, f) << 2U | (body[c].conditions[f] >= 0 ? 2U : 0U) |
                      (body[c].iterator->at_boundary(f) ? 1U : 0U))
                     << bits_of_a_face * f;
    }
  }

  Interner region_kinds(2 * Body<dim>::corners);
  std::vector<unsigned int> counts;
  kinds_.assign(this->size(), no_kind);
  for (unsigned int r = 0; r < this->size(); ++r) {
    std::array<Id, 2 * Body<dim>::corners> key{};
    bool has_kind = true;
    for (const auto &[c, corner] : this->corners(r)) {
      has_kind &= cells[c][0] != 0 && key[2 * corner] == 0;
      key[2 * corner] = cells[c][0];
      for (int j = 0; j < dim; ++j)
        key[2 * corner + 1] |= cells[c][1] & ((1U << bits_of_a_face) - 1)
                                                 << bits_of_a_face * CellGeometry::face_at(corner, j);
    }
    if (!has_kind)
      continue;
    kinds_[r] = region_kinds.insert(key.data()).id;
    counts.resize(region_kinds.size());
    common_.resize(region_kinds.size());
    if (++counts[kinds_[r]] == least_common_count)
      common_[kinds_[r]] = condense(r);
  }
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
double Regions<dim>::irregular_share() const {
  const Body<dim> &body = this->body();
  double count = 0;
  for (unsigned int r = 0; r < this->size(); ++r) {
    const std::vector<CellPart> &corners = this->corners(r);
    const auto differs = [&](const CellPart &corner) {
      return body[corner.cell].material != body[corners[0].cell].material;
    };
    count += !is_common(r) || std::any_of(corners.begin(), corners.end(), differs) ? 1 : 0;
  }
  return body.comm().sum(count) / body.comm().sum(this->size());
}

template <int dim>
Region Regions<dim>::make(unsigned int region) const {
  assert(region < this->size());
  return {this->corners(region), is_common(region) ? common_[kinds_[region]] : condense(region)};
}

template <int dim>
std::shared_ptr<const InteractionRegion> Regions<dim>::condense(unsigned int region) const {
  const Body<dim> &body = this->body();
  RegionGeometry geometry{dim, {}, {}, rotation_, rotation_spring_};
  std::vector<int> face_indices; // in the triangulation, where the two cells at a face agree
  for (const auto &[c, corner] : this->corners(region)) {
    const typename Body<dim>::Cell &cell = body[c];
    const CellGeometry shape = kind(region) ? rectangle(dim, widths_[c]) : body.geometry(c);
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
      const auto [fixed, spring_compliance] = body.support(c, f);
      geometry.subfaces.push_back(
          {q, -1, shape.subface_area(corner, j), fixed, step_to_foot(shape, f, fixed), spring_compliance});
      face_indices.push_back(index);
    }
    geometry.subcells.push_back(subcell);
  }
  return std::make_shared<const InteractionRegion>(std::move(geometry));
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
