#include "isochor/triangulation/solver/coarse_level.h"

#include "isochor/triangulation/regions.h"

#include <deal.II/grid/tria_accessor.h>

#include <boost/pending/disjoint_sets.hpp>

namespace isochor::triangulation {
namespace {

using Edge = std::pair<unsigned int, unsigned int>;

/// The vertices of the edge that leaves `corner` along direction `j`, the lesser first.
template <typename Iterator>
Edge edge_at(const Iterator &cell, int corner, int j) {
  return std::minmax({cell->vertex_index(corner), cell->vertex_index(corner ^ (1 << j))});
}

/// Numbers the edges that remain when the boundary is collapsed to one vertex and a spanning tree is taken
/// out. That removes the gradients from the potentials.
template <int dim>
std::map<Edge, unsigned int> edges_off_gauge_tree(const dealii::Triangulation<dim> &level) {
  std::map<Edge, bool> on_boundary;
  for (const auto &cell : level.active_cell_iterators())
    for (const unsigned int corner : cell->vertex_indices())
      for (int j = 0; j < dim; ++j)
        for (int across = 0; across < dim; ++across)
          on_boundary[edge_at(cell, corner, j)] |=
              across != j && cell->at_boundary(CellGeometry::face_at(corner, across));

  boost::disjoint_sets_with_storage<> trees(level.n_vertices());
  for (const auto &[edge, is_boundary] : on_boundary)
    if (is_boundary)
      trees.union_set(edge.first, edge.second);
  std::map<Edge, unsigned int> numbers;
  for (const auto &[edge, is_boundary] : on_boundary)
    if (trees.find_set(edge.first) != trees.find_set(edge.second))
      trees.union_set(edge.first, edge.second);
    else if (!is_boundary)
      numbers.emplace(edge, static_cast<unsigned int>(numbers.size()));
  return numbers;
}

template <typename Iterator>
int root_of(Iterator cell) {
  while (cell->level() > 0)
    cell = cell->parent();
  return cell->index();
}

} // namespace

template <int dim>
int count_refinements(const Body<dim> &body) {
  double least = HUGE_VAL;
  for (unsigned int c = 0; c < body.owned(); ++c)
    least = std::min<double>(least, body[c].iterator->level());
  return static_cast<int>(body.comm().min(least));
}

template <int dim>
CoarseLevel<dim>::CoarseLevel(const Body<dim> &body, int coarsenings) : body_(body), places_(body.owned()) {
  const int refinements = count_refinements(body) - coarsenings;
  AssertThrow(coarsenings > 0 && refinements >= 0, dealii::ExcMessage("There is no such coarse level."));
  const dealii::Triangulation<dim> &fine = body.dof_handler().get_triangulation();
  std::vector<dealii::Point<dim>> vertices;
  std::vector<dealii::CellData<dim>> roots;
  std::map<unsigned int, unsigned int> numbers;
  for (const auto &root : fine.cell_iterators_on_level(0)) {
    dealii::CellData<dim> &data = roots.emplace_back();
    for (const unsigned int v : root->vertex_indices()) {
      const auto [entry, is_new] = numbers.try_emplace(root->vertex_index(v), vertices.size());
      if (is_new)
        vertices.push_back(root->vertex(v));
      data.vertices[v] = entry->second;
    }
  }
  level_.create_triangulation(vertices, roots, {});
  level_.refine_global(refinements);
  for (const auto &root : fine.cell_iterators_on_level(0))
    locate(root, Iterator(&level_, 0, root->index()), {}, 1);
}

/// Descends both triangulations together. `fine` covers a cube of `width` from `lower` in `coarse`.
template <int dim>
void CoarseLevel<dim>::locate(const Iterator &fine, const Iterator &coarse, const Point &lower,
                              double width) {
  if (fine->is_active() && fine->is_locally_owned())
    places_[body_.number(*fine)] = {coarse, lower + width / 2 * Point{1, 1, 1},
                                    std::lround((lower[0] + lower[1]) / width) % 2 == 0 ? 1 : -1};
  for (unsigned int child = 0; child < fine->n_children(); ++child)
    if (coarse->has_children())
      locate(fine->child(child), coarse->child(child), lower, width);
    else
      locate(fine->child(child), coarse, lower + width / 2 * CellGeometry::unit_corner(child), width / 2);
}

template <int dim>
std::shared_ptr<Matrix> CoarseLevel<dim>::transfer(const std::vector<CoarseSpace> &spaces) const {
  unsigned int functions = 0;
  for (const CoarseSpace &space : spaces)
    functions += space.functions;
  const Unknowns &unknowns = body_.unknowns();
  std::vector<Row> rows(unknowns.owned().n_elements());
  std::vector<double> used(functions);
  std::map<unsigned int, Point> values;
  for (unsigned int c = 0; c < body_.owned(); ++c) {
    values.clear();
    unsigned int first = 0;
    for (std::size_t s = 0; s < spaces.size() && body_[c].is_solid(); first += spaces[s++].functions)
      spaces[s].evaluate(
          c, [&](unsigned int function, const Point &value) { values[first + function] += value; });
    for (const auto &[function, value] : values)
      for (int i = 0; i < dim; ++i)
        if (value[i] != 0) {
          rows[unknowns.position(c, i)].add(function, value[i]);
          used[function] = 1;
        }
  }

  body_.comm().sum(used);
  std::vector<dealii::types::global_dof_index> columns{0};
  for (const double ranks : used)
    columns.push_back(columns.back() + (ranks > 0 ? 1 : 0));
  if (columns.back() == 0)
    return nullptr;
  return make_matrix(
      body_.comm(), unknowns.owned(),
      dealii::Utilities::MPI::create_evenly_distributed_partitioning(body_.comm().handle(), columns.back()),
      [&](unsigned int position, Row &row) {
        for (std::size_t k = 0; k < rows[position].columns.size(); ++k)
          row.add(columns[rows[position].columns[k]], rows[position].values[k]);
      });
}

/// Between the centre of a coarse cell and its nearest vertex, the values at the centres of its faces and
/// edges and at the vertex are the means of the cells that meet there. On a lattice that is the paper's rule.
template <int dim>
CoarseSpace CoarseLevel<dim>::centre_space() const {
  std::vector<std::vector<Iterator>> around(level_.n_vertices());
  for (const auto &cell : level_.active_cell_iterators())
    for (const unsigned int v : cell->vertex_indices())
      around[cell->vertex_index(v)].push_back(cell);

  return {dim * level_.n_active_cells(), [=](unsigned int c, const AddTerm &add) {
            const Iterator &cell = places_[c].cell;
            const Point &unit = places_[c].unit;
            int corner = 0;
            Point outwards{};
            for (int j = 0; j < dim; ++j) {
              corner |= unit[j] > 0.5 ? 1 << j : 0;
              outwards[j] = std::abs(2 * unit[j] - 1);
            }
            const std::vector<Iterator> &others = around[cell->vertex_index(corner)];
            std::vector<int> beyond;
            beyond.reserve(others.size());
            for (const Iterator &other : others)
              beyond.push_back(directions_beyond(cell, corner, other));
            std::vector<double> weights(others.size());
            for (int directions = 0; directions < 1 << dim; ++directions) {
              const auto meets = [directions](int other) { return (other & ~directions) == 0; };
              const double share = CellGeometry::corner_weight(dim, directions, outwards) /
                                   std::count_if(beyond.begin(), beyond.end(), meets);
              for (std::size_t k = 0; k < others.size(); ++k)
                weights[k] += meets(beyond[k]) ? share : 0;
            }
            for (std::size_t k = 0; k < others.size(); ++k)
              for (int i = 0; i < dim; ++i)
                add(dim * others[k]->active_cell_index() + i, weights[k] * unit_vector(i));
          }};
}

template <int dim>
CoarseSpace CoarseLevel<dim>::vertex_space() const {
  return {dim * level_.n_vertices(), [=](unsigned int c, const AddTerm &add) {
            for (int corner = 0; corner < 1 << dim; ++corner)
              for (int i = 0; i < dim; ++i)
                add(dim * places_[c].cell->vertex_index(corner) + i,
                    CellGeometry::corner_weight(dim, corner, places_[c].unit) * unit_vector(i));
          }};
}

/// The displacement of `cell` for a unit flux through a face of its coarse cell, along the direction across
/// that face. It is the Piola image J û / det J at the centre, so it keeps the volume where û does.
template <int dim>
Point CoarseLevel<dim>::flux_field(unsigned int cell, int face) const {
  const Tensor tangents = body_.geometry(cell).tangents({0.5, 0.5, 0.5});
  const double unit = places_[cell].unit[face / 2];
  return (face % 2 == 0 ? 1 - unit : unit) / determinant(tangents) * tangents[face / 2];
}

template <int dim>
CoarseSpace CoarseLevel<dim>::flux_space() const {
  return {level_.n_raw_faces(), [=](unsigned int c, const AddTerm &add) {
            const Iterator &cell = places_[c].cell;
            for (int f = 0; f < 2 * dim; ++f) {
              // The unknown of a face is the flux out of the first of its cells.
              const bool is_first = cell->at_boundary(f) || cell < cell->neighbor(f);
              add(cell->face_index(f), (is_first == (f % 2 == 1) ? 1 : -1) * flux_field(c, f));
            }
          }};
}

template <int dim>
CoarseSpace CoarseLevel<dim>::curl_space() const {
  if constexpr (dim == 2) {
    std::vector<bool> on_boundary(level_.n_vertices());
    for (const auto &face : level_.active_face_iterators())
      if (face->at_boundary())
        on_boundary[face->vertex_index(0)] = on_boundary[face->vertex_index(1)] = true;
    return {level_.n_vertices(), [=](unsigned int c, const AddTerm &add) {
              for (int corner = 0; corner < 4; ++corner)
                for (int j = 0; j < 2 && !on_boundary[places_[c].cell->vertex_index(corner)]; ++j)
                  add(places_[c].cell->vertex_index(corner),
                      ((corner >> (1 - j) & 1) != j ? 1 : -1) *
                          flux_field(c, CellGeometry::face_at(corner, j)));
            }};
  } else {
    const std::map<Edge, unsigned int> potentials = edges_off_gauge_tree(level_);
    return {static_cast<unsigned int>(potentials.size()), [=](unsigned int c, const AddTerm &add) {
              const Iterator &cell = places_[c].cell;
              for (int j = 0; j < 3; ++j)
                for (int corner = 0; corner < 8; ++corner) {
                  const auto found = potentials.find(edge_at(cell, corner, j));
                  if ((corner >> j & 1) != 0 || found == potentials.end())
                    continue;
                  // A potential along j circulates round the two faces of the cell that meet in its edge.
                  const int a = (j + 1) % 3;
                  const int b = (j + 2) % 3;
                  const double sign = cell->vertex_index(corner) == found->first.first ? 1 : -1;
                  add(found->second, ((corner >> b & 1) != 0 ? sign : -sign) *
                                         flux_field(c, CellGeometry::face_at(corner, a)));
                  add(found->second, ((corner >> a & 1) != 0 ? -sign : sign) *
                                         flux_field(c, CellGeometry::face_at(corner, b)));
                }
            }};
  }
}

template <int dim>
CoarseSpace CoarseLevel<dim>::checkerboard_space() const {
  Assert(dim == 2, dealii::ExcImpossibleInDim(dim));
  // An edge has two unknowns, for the two root cells that it may part.
  return {2 * level_.n_raw_faces(), [=](unsigned int c, const AddTerm &add) {
            const auto &[cell, unit, sign] = places_[c];
            const Tensor tangents = body_.geometry(c).tangents({0.5, 0.5, 0.5});
            for (int f = 0; f < 4; ++f) {
              const bool is_second = !cell->at_boundary(f) && root_of(cell->neighbor(f)) < root_of(cell);
              const double weight = f % 2 == 0 ? 1 - unit[f / 2] : unit[f / 2];
              add(2 * cell->face_index(f) + (is_second ? 1 : 0),
                  sign * weight / determinant(tangents) * tangents[1 - f / 2]);
            }
          }};
}

template int count_refinements(const Body<2> &);
template int count_refinements(const Body<3> &);
template class CoarseLevel<2>;
template class CoarseLevel<3>;

} // namespace isochor::triangulation
