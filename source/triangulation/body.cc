#include "isochor/triangulation/body.h"

#include "isochor/problem/voxel_values.h"
#include "isochor/scheme/selection.h"
#include "isochor/solver/halo.h"
#include "isochor/triangulation/cell_shapes.h"

#include <boost/pending/disjoint_sets.hpp>
#include <deal.II/fe/mapping_q1.h>
#include <deal.II/grid/tria_accessor.h>

#include <cassert>
#include <cmath>

namespace isochor::triangulation {
namespace {

/// For each cell of `cells`, the least global number in its fragment, where the `links` join cells to
/// fragments. Each rank gives the links of its owned cells. Collective.
std::vector<double> label_fragments(const Communicator &comm, const CellSet &cells,
                                    const std::vector<std::pair<unsigned int, unsigned int>> &links) {
  boost::disjoint_sets_with_storage<> parts(cells.size());
  for (const auto &[a, b] : links)
    parts.union_set(a, b);
  std::vector<double> labels(cells.size());
  for (unsigned int cell = 0; cell < cells.size(); ++cell)
    labels[cell] = cells.global(cell);

  // The least label spreads through each rank's parts, and across the cuts, until nothing changes.
  const Halo halo(comm, cells, 1);
  for (bool changed = true; comm.any(changed);) {
    std::vector<double> least(cells.size(), HUGE_VAL);
    for (unsigned int cell = 0; cell < cells.size(); ++cell)
      least[parts.find_set(cell)] = std::min(least[parts.find_set(cell)], labels[cell]);
    changed = false;
    for (unsigned int cell = 0; cell < cells.owned; ++cell) {
      changed |= least[parts.find_set(cell)] < labels[cell];
      labels[cell] = least[parts.find_set(cell)];
    }
    halo.update(labels);
  }
  return labels;
}

} // namespace

template <int dim>
Body<dim>::Body(const dealii::DoFHandler<dim> &dof_handler, const Labels &labels, const Problem &problem,
                const BodyOptions<dim> &options)
    : dof_handler_(dof_handler), unknowns_(dof_handler), cells_(size()) {
  for (const auto &cell : dof_handler.get_triangulation().active_cell_iterators())
    if (!cell->is_artificial())
      cells_[number(*cell)].iterator = cell;
  if (problem.order == 1)
    comm().agree_on_failure([&] { check_cells(problem.mesh_origin); });
  measure_mesh();
  if (problem.image)
    comm().agree_on_failure([&] { read_voxels(problem); });

  std::vector<double> selected;
  comm().agree_on_failure([&] { selected = assign_materials(labels, problem, options.void_level); });
  require_selections(comm(), selected, problem.materials);
  measure_material();
  if (range_.solid_cells == 0)
    throw InputError({problem.file, 0, "Materials"}, "every cell is void");

  share_materials(problem);
  comm().agree_on_failure([&] { selected = assign_conditions(labels, problem); });
  if (!problem.allows_loose_fragments || problem.mesh)
    require_selections(comm(), selected, problem.boundary_conditions);
  share_conditions();
  remove_islands(problem, options.mapping);

  if (problem.order == 2)
    return;
  range_.choose_penalty(LambdaCost::moderate, options.least_penalty);
  for (Cell &cell : cells_)
    cell.law.set_penalty(range_.penalty);
}

template <int dim>
void Body<dim>::check_cells(const Origin &origin) const {
  for (unsigned int c = 0; c < owned(); ++c) {
    const Iterator &cell = cells_[c].iterator;
    const CellGeometry shape = geometry(c);
    if (!shape.is_valid())
      throw InputError(origin, "the cell at " + describe(shape.centre(), dim) +
                                   " is tangled: its Jacobian is not positive in every corner");
    for (int f = 0; f < faces; ++f)
      if (!cell->at_boundary(f) && cell->face(f)->has_children())
        throw InputError(origin, "there is a hanging node at " + describe(shape.face_centre(f), dim) +
                                     "; only Order = 2, which in the library is SecondOrderSystem, takes a "
                                     "mesh that does not conform");
  }
}

template <int dim>
void Body<dim>::measure_mesh() {
  bounds_ = {Point{HUGE_VAL, HUGE_VAL, HUGE_VAL}, Point{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL}};
  for (unsigned int c = 0; c < owned(); ++c) {
    volume_ += geometry(c).volume();
    for (int q = 0; q < corners; ++q)
      for (int j = 0; j < dim; ++j) {
        bounds_[0][j] = std::min(bounds_[0][j], cells_[c].iterator->vertex(q)[j]);
        bounds_[1][j] = std::max(bounds_[1][j], cells_[c].iterator->vertex(q)[j]);
      }
  }
  volume_ = comm().sum(volume_);
  for (int j = 0; j < 3; ++j) {
    bounds_[0][j] = j < dim ? comm().min(bounds_[0][j]) : 0;
    bounds_[1][j] = j < dim ? comm().max(bounds_[1][j]) : 0;
  }
}

/// It reads the box around this rank's cells, row by row.
template <int dim>
void Body<dim>::read_voxels(const Problem &problem) {
  images_ = 1 + problem.further_images.size();
  voxels_.resize(images_ * size());
  std::map<std::pair<int, int>, std::vector<std::pair<int, unsigned int>>> rows;
  Box around;
  for (unsigned int c = 0; c < size(); ++c) {
    const Point x = geometry(c).centre();
    Index index{};
    for (int j = 0; j < 3; ++j) {
      const std::vector<double> &nodes = problem.nodes[j];
      index[j] = static_cast<int>(std::upper_bound(nodes.begin(), nodes.end(), x[j]) - nodes.begin()) - 1;
      around.lower[j] = c == 0 ? index[j] : std::min(around.lower[j], index[j]);
      around.upper[j] = std::max(around.upper[j], index[j] + 1);
    }
    rows[{index[1], index[2]}].emplace_back(index[0], c);
  }
  for_each_voxel_row(problem, around, [&](const Index &first, const Voxel *voxels) {
    for (const auto &[i, c] : rows[{first[1], first[2]}])
      for (std::size_t image = 0; image < images_; ++image)
        voxels_[images_ * c + image] = voxels[i - first[0]][image];
  });
}

/// Returns for each material whether it selects a cell here, even one that a later material takes.
template <int dim>
std::vector<double> Body<dim>::assign_materials(const Labels &labels, const Problem &problem,
                                                int void_level) {
  const auto ids = ids_of(problem.materials, labels.materials, "material");
  std::vector<double> selected(problem.materials.size());
  for (unsigned int c = 0; c < owned(); ++c) {
    const auto choose = [&](const Site &x) {
      return choose_material(problem, selected, x, [&](std::size_t m) {
        return (!ids[m] || ids[m]->count(cells_[c].iterator->material_id()) > 0) &&
               fills(problem.materials[m], x, x.value);
      });
    };
    const Site x = site(c);
    int chosen = choose(x);
    if (typename dealii::Triangulation<dim>::cell_iterator ancestor = cells_[c].iterator;
        ancestor->level() > void_level) {
      while (ancestor->level() > void_level)
        ancestor = ancestor->parent();
      if (const int inherited = choose(CellGeometry::of(ancestor).centre());
          problem.materials[inherited].is_void() || problem.materials[chosen].is_void())
        chosen = inherited;
    }
    if (!problem.materials[chosen].is_void()) {
      cells_[c].material = chosen;
      cells_[c].law = Law(problem, chosen, moduli_at(problem.materials[chosen], x));
    } else {
      cells_[c].void_material = chosen;
      cells_[c].pore = problem.materials[chosen].pressure ? chosen : -1;
    }
  }
  return selected;
}

template <int dim>
bool Body<dim>::lies_on_side(unsigned int cell, int face, int side) const {
  const CellGeometry shape = geometry(cell);
  const double tolerance = std::min(side_tolerance * diameter(),
                                    side_tolerance_in_cells * norm(shape.face_centre(face) - shape.centre()));
  for (int q = 0; q < corners; ++q)
    if (CellGeometry::face_at(q, face / 2) == face &&
        std::abs(cells_[cell].iterator->vertex(q)[side / 2] - bounds_[side % 2][side / 2]) > tolerance)
      return false;
  return true;
}

/// Returns for each condition whether it selects a face here, even one that a later condition takes.
template <int dim>
std::vector<double> Body<dim>::assign_conditions(const Labels &labels, const Problem &problem) {
  const std::vector<BoundaryCondition> &conditions = problem.boundary_conditions;
  const auto ids = ids_of(conditions, labels.boundaries, "boundary");
  for (const BoundaryCondition &condition : conditions) {
    std::array<FaceSupport, 3> &supports = supports_.emplace_back();
    // At order 1 only an image, whose faces are normal to the axes, has springs and normal displacements.
    for (int j = 0; j < dim; ++j)
      supports[j] =
          problem.order == 1 ? support_of(condition, j, dim) : FaceSupport{condition.fixed_components()};
  }

  std::vector<double> selected(conditions.size());
  for (unsigned int c = 0; c < owned(); ++c)
    for (int f = 0; f < faces; ++f) {
      cells_[c].conditions[f] = -1;
      if (!cells_[c].is_solid() || neighbour(c, f))
        continue;
      const auto names = [&](std::size_t k) {
        bool on_it = conditions[k].whole_boundary ||
                     (ids[k] && ids[k]->count(cells_[c].iterator->face(f)->boundary_id()) > 0);
        for (int side = 0; side < faces && !on_it; ++side)
          on_it = conditions[k].sides[side] && lies_on_side(c, f, side);
        return on_it;
      };
      const std::optional<unsigned int> other = beyond(c, f);
      cells_[c].conditions[f] = choose_condition(
          problem, selected, other ? std::optional(cells_[*other].void_material) : std::nullopt, names,
          [&] { return geometry(c).face_centre(f); });
    }
  return selected;
}

/// The owner decides for a cell, since a user's program may have set its ids on the owner alone.
template <int dim>
void Body<dim>::share_materials(const Problem &problem) {
  constexpr int width = 3 + Moduli::size;
  std::vector<double> values;
  for (const Cell &cell : cells_) {
    values.insert(values.end(), {1.0 * cell.material, 1.0 * cell.void_material, 1.0 * cell.pore});
    for (const double number : cell.law.moduli().numbers())
      values.push_back(number);
  }
  Halo(comm(), unknowns_.cells(), width).update(values);
  for (unsigned int c = owned(); c < size(); ++c) {
    const double *record = &values[width * c];
    cells_[c].material = static_cast<int>(record[0]);
    cells_[c].void_material = static_cast<int>(record[1]);
    cells_[c].pore = static_cast<int>(record[2]);
    if (cells_[c].is_solid())
      cells_[c].law = Law(problem, cells_[c].material, Moduli::from(record + 3));
  }
}

template <int dim>
void Body<dim>::share_conditions() {
  std::vector<double> values;
  for (const Cell &cell : cells_)
    values.insert(values.end(), cell.conditions.begin(), cell.conditions.end());
  Halo(comm(), unknowns_.cells(), faces).update(values);
  for (unsigned int c = owned(); c < size(); ++c)
    std::copy_n(&values[faces * c], faces, cells_[c].conditions.begin());
}

template <int dim>
std::optional<unsigned int> Body<dim>::beyond(unsigned int cell, int face) const {
  assert(cell < size());
  const Iterator &iterator = cells_[cell].iterator;
  if (iterator->at_boundary(face))
    return {};
  if (!iterator->face(face)->has_children())
    return number(*iterator->neighbor(face));
  for (unsigned int part = 0; part < iterator->face(face)->n_children(); ++part)
    if (const auto finer = iterator->neighbor_child_on_subface(face, part);
        finer->is_active() && !finer->is_artificial())
      return number(*finer);
  return {};
}

template <int dim>
std::optional<unsigned int> Body<dim>::neighbour(unsigned int cell, int face) const {
  const std::optional<unsigned int> other = beyond(cell, face);
  return other && cells_[*other].is_solid() ? other : std::nullopt;
}

template <int dim>
int Body<dim>::pore_beyond(unsigned int cell, int face) const {
  const std::optional<unsigned int> other = beyond(cell, face);
  return other ? cells_[*other].pore : -1;
}

template <int dim>
void Body<dim>::add_supports(const Problem &problem, const dealii::Mapping<dim> *mapping,
                             Supports &supports) const {
  std::optional<CellShapes<dim>> shape_of;
  for (unsigned int c = 0; c < owned(); ++c)
    for (int f = 0; f < faces; ++f) {
      const int number = cells_[c].conditions[f];
      if (number < 0 || (problem.axisymmetric && lies_on_axis(c, f)))
        continue;
      const CellGeometry shape = geometry(c);
      Point middle{0.5, 0.5, 0.5};
      middle[f / 2] = f % 2;
      const Tensor t = shape.tangents(middle);
      supports.add_face(fragments_[c], {number,
                                        shape.face_centre(f),
                                        shape.face_area(f),
                                        {t[(f / 2 + 1) % dim], dim == 3 ? t[(f / 2 + 2) % dim] : Point{}}});
      if (const BoundaryCondition &condition = problem.boundary_conditions[number];
          !condition.normal_displacement && !condition.spring)
        continue;
      if (!shape_of)
        shape_of.emplace(mapping != nullptr ? *mapping : dealii::StaticMappingQ1<dim>::mapping, false);
      for (const CurvedCell::Sample &point : (*shape_of)(cells_[c].iterator).face_samples(f))
        supports.add_point(fragments_[c],
                           {number, point.x, 1 / norm(point.normal) * point.normal, point.size});
    }
}

template <int dim>
bool Body<dim>::lies_on_axis(unsigned int cell, int face) const {
  const auto &iterator = cells_[cell].iterator;
  return std::max(iterator->face(face)->vertex(0)[0], iterator->face(face)->vertex(1)[0]) <=
         side_tolerance * iterator->diameter();
}

template <int dim>
void Body<dim>::remove_islands(const Problem &problem, const dealii::Mapping<dim> *mapping) {
  std::vector<std::pair<unsigned int, unsigned int>> links;
  for (unsigned int c = 0; c < owned(); ++c)
    for (int f = 0; f < faces && cells_[c].is_solid(); ++f)
      if (const auto other = neighbour(c, f); other)
        links.emplace_back(c, *other);
  fragments_ = label_fragments(comm(), unknowns_.cells(), links);

  Supports supports(problem);
  Supports::Shares shares;
  for (unsigned int c = 0; c < owned(); ++c)
    if (cells_[c].is_solid()) {
      Supports::Share &share = shares[fragments_[c]];
      ++share.cells;
      share.leads |= fragments_[c] == unknowns_.cells().global(c);
    }
  add_supports(problem, mapping, supports);
  support_state_ = supports.settle(comm(), shares);
  if (support_state_.islands.count == 0)
    return;
  std::map<double, bool> floats;
  for (const double label : std::set(fragments_.begin(), fragments_.end()))
    floats[label] = supports.floats(label);
  for (unsigned int c = 0; c < size(); ++c)
    if (cells_[c].is_solid() && floats[fragments_[c]]) {
      cells_[c].material = -1;
      cells_[c].conditions.fill(-1);
    }
  measure_material();
}

template <int dim>
void Body<dim>::measure_material() {
  MaterialRange local;
  double squares = 0;
  double largest = 0;
  for (unsigned int c = 0; c < owned(); ++c)
    if (cells_[c].is_solid()) {
      local.add(cells_[c].law);
      ++local.solid_cells;
      const double distortion = geometry(c).distortion();
      squares += distortion * distortion;
      largest = std::max(largest, distortion);
    }
  range_ = local.over_ranks(comm());
  distortion_ = std::sqrt(comm().sum(squares) / std::max<double>(1, range_.solid_cells));
  largest_distortion_ = comm().max(largest);
}

template <int dim>
int Body<dim>::count_refinements() const {
  double least = HUGE_VAL;
  for (unsigned int c = 0; c < owned(); ++c)
    least = std::min<double>(least, cells_[c].iterator->level());
  return static_cast<int>(comm().min(least));
}

template <int dim>
std::vector<SurfacePoint> Body<dim>::surface(int condition) const {
  std::vector<SurfacePoint> points;
  for (unsigned int c = 0; c < owned(); ++c)
    for (int f = 0; f < faces; ++f)
      if (cells_[c].conditions[f] == condition) {
        const Point area = geometry(c).face_area(f);
        points.push_back({condition, geometry(c).face_centroid(f), 1 / norm(area) * area, norm(area)});
      }
  return points;
}

template <int dim>
bool Body<dim>::is_thin(unsigned int cell, double softer) const {
  const auto is_free = [&](int face) {
    const std::optional<unsigned int> other = neighbour(cell, face);
    return other ? cells_[*other].law.lame().mu <= softer * cells_[cell].law.lame().mu
                 : fixed(cell, face) == 0;
  };
  bool thin = false;
  for (int j = 0; j < dim && cells_[cell].is_solid(); ++j)
    thin |= is_free(2 * j) && is_free(2 * j + 1);
  return thin;
}

template <int dim>
ThinCells Body<dim>::find_thin_cells(double softer) const {
  std::vector<double> first;
  double count = 0;
  for (unsigned int c = 0; c < owned(); ++c) {
    if (is_thin(c, softer) && count++ == 0) {
      const Point x = geometry(c).centre();
      first.assign(x.begin(), x.end());
    }
  }
  first = comm().concatenate(first);
  first.resize(3);
  return {static_cast<std::int64_t>(comm().sum(count)), {first[0], first[1], first[2]}};
}

template class Body<2>;
template class Body<3>;

} // namespace isochor::triangulation
