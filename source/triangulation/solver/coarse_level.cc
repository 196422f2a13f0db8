#include "isochor/triangulation/solver/condensed_operator.h"

#include <deal.II/grid/tria_accessor.h>

#include <boost/pending/disjoint_sets.hpp>
#include <deal.II/grid/tria_description.h>

namespace isochor {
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

/// The `count` functions that `evaluate` gives for the number of a cell, with Points as their values. They
/// keep the `level` alive.
template <int dim, typename Level, typename Evaluate>
CoarseFunctions<dim> space_on(const std::shared_ptr<const Level> &level, std::size_t count,
                              Evaluate evaluate) {
  return {static_cast<unsigned int>(count),
          [level, evaluate = std::move(evaluate)](const auto &cell, const auto &add) {
            evaluate(level->number(cell), [&](unsigned int function, const Point &value) {
              add(function, dealii::Tensor<1, dim>(dealii::ArrayView<const double>(value.data(), dim)));
            });
          }};
}

} // namespace

template <int dim>
struct CoarseLevel<dim>::State {
  using Iterator = typename dealii::Triangulation<dim>::cell_iterator;

  /// This is a Place, with the index of the cell within its coarse one.
  struct Location {
    Iterator cell;
    Point unit{};
    Index index{};
  };

  State(const CondensedOperator<dim> &a, unsigned int cells_across);

  unsigned int number(const typename CoarseFunctions<dim>::Cell &cell) const {
    if (&cell->get_triangulation() != &body.dof_handler().get_triangulation() || !cell->is_locally_owned())
      throw misuse("CoarseLevel", "this is no locally owned cell of its triangulation");
    return body.number(*cell);
  }

  void locate(const Iterator &fine, const Iterator &coarse, const Point &lower, double width);
  Point flux_field(unsigned int cell, int face) const;

  std::shared_ptr<const triangulation::Regions<dim>> regions;
  const triangulation::Body<dim> &body;
  unsigned int ratio;
  dealii::Triangulation<dim> mesh;
  std::vector<Location> places; ///< of the owned cells
};

template <int dim>
CoarseLevel<dim>::State::State(const CondensedOperator<dim> &a, unsigned int cells_across)
    : regions(a.state().regions), body(regions->body()), ratio(cells_across), places(body.owned()) {
  if (ratio < 2 || (ratio & (ratio - 1)) != 0)
    throw misuse("CoarseLevel",
                 "the ratio must be 2, 4, 8 or a higher power of 2, not " + std::to_string(ratio));
  const int refinements = body.count_refinements() - std::ilogb(ratio);
  if (refinements < 0)
    throw misuse("CoarseLevel", "for the ratio " + std::to_string(ratio) + ", refine the triangulation " +
                                    std::to_string(-refinements) + " times more");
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
  mesh.create_triangulation(vertices, roots, {});
  mesh.refine_global(refinements);
  for (const auto &root : fine.cell_iterators_on_level(0))
    locate(root, Iterator(&mesh, 0, root->index()), {}, 1);
}

/// Descends both triangulations together. `fine` covers a cube of `width` from `lower` in `coarse`.
template <int dim>
void CoarseLevel<dim>::State::locate(const Iterator &fine, const Iterator &coarse, const Point &lower,
                                     double width) {
  const auto index = [&](int j) { return static_cast<int>(lower[j] * ratio); };
  if (fine->is_active() && fine->is_locally_owned())
    places[body.number(*fine)] = {coarse, lower + width / 2 * Point{1, 1, 1}, {index(0), index(1), index(2)}};
  for (unsigned int child = 0; child < fine->n_children(); ++child)
    if (coarse->has_children())
      locate(fine->child(child), coarse->child(child), lower, width);
    else
      locate(fine->child(child), coarse, lower + width / 2 * CellGeometry::unit_corner(child), width / 2);
}

/// The displacement of `cell` for a unit flux through a face of its coarse cell, along the direction across
/// that face. It is the Piola image J û / det J at the centre, so it keeps the volume where û does.
template <int dim>
Point CoarseLevel<dim>::State::flux_field(unsigned int cell, int face) const {
  const Tensor tangents = body.geometry(cell).tangents({0.5, 0.5, 0.5});
  const double unit = places[cell].unit[face / 2];
  return (face % 2 == 0 ? 1 - unit : unit) / determinant(tangents) * tangents[face / 2];
}

template <int dim>
CoarseLevel<dim>::CoarseLevel(const CondensedOperator<dim> &a, const AdditionalData &data)
    : state_(std::make_shared<const State>(a, data.ratio)) {}

template <int dim>
const dealii::Triangulation<dim> &CoarseLevel<dim>::triangulation() const {
  return state_->mesh;
}

template <int dim>
typename CoarseLevel<dim>::Place
CoarseLevel<dim>::place(const typename CoarseFunctions<dim>::Cell &cell) const {
  const typename State::Location &location = state_->places[state_->number(cell)];
  Place place{location.cell, {}};
  for (int j = 0; j < dim; ++j)
    place.unit[j] = location.unit[j];
  return place;
}

/// Between the centre of a coarse cell and its nearest vertex, the values at the centres of its faces and
/// edges and at the vertex are the means of the cells that meet there. On a lattice that is the paper's rule.
template <int dim>
CoarseFunctions<dim> CoarseLevel<dim>::centre_space() const {
  std::vector<std::vector<typename State::Iterator>> around(state_->mesh.n_vertices());
  for (const auto &cell : state_->mesh.active_cell_iterators())
    for (const unsigned int v : cell->vertex_indices())
      around[cell->vertex_index(v)].push_back(cell);

  return space_on<dim>(
      state_, dim * state_->mesh.n_active_cells(), [=, &level = *state_](unsigned int c, const auto &add) {
        const auto &cell = level.places[c].cell;
        const Point &unit = level.places[c].unit;
        int corner = 0;
        Point outwards{};
        for (int j = 0; j < dim; ++j) {
          corner |= unit[j] > 0.5 ? 1 << j : 0;
          outwards[j] = std::abs(2 * unit[j] - 1);
        }
        const std::vector<typename State::Iterator> &others = around[cell->vertex_index(corner)];
        std::vector<int> beyond;
        beyond.reserve(others.size());
        for (const auto &other : others)
          beyond.push_back(triangulation::directions_beyond(cell, corner, other));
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
      });
}

template <int dim>
CoarseFunctions<dim> CoarseLevel<dim>::vertex_space() const {
  return space_on<dim>(
      state_, dim * state_->mesh.n_vertices(), [=, &level = *state_](unsigned int c, const auto &add) {
        for (int corner = 0; corner < 1 << dim; ++corner)
          for (int i = 0; i < dim; ++i)
            add(dim * level.places[c].cell->vertex_index(corner) + i,
                CellGeometry::corner_weight(dim, corner, level.places[c].unit) * unit_vector(i));
      });
}

template <int dim>
CoarseFunctions<dim> CoarseLevel<dim>::flux_space() const {
  return space_on<dim>(
      state_, state_->mesh.n_raw_faces(), [=, &level = *state_](unsigned int c, const auto &add) {
        const auto &cell = level.places[c].cell;
        for (int f = 0; f < 2 * dim; ++f) {
          // The unknown of a face is the flux out of the first of its cells.
          const bool is_first = cell->at_boundary(f) || cell < cell->neighbor(f);
          add(cell->face_index(f), (is_first == (f % 2 == 1) ? 1 : -1) * level.flux_field(c, f));
        }
      });
}

template <int dim>
CoarseFunctions<dim> CoarseLevel<dim>::curl_space() const {
  if constexpr (dim == 2) {
    std::vector<bool> on_boundary(state_->mesh.n_vertices());
    for (const auto &face : state_->mesh.active_face_iterators())
      if (face->at_boundary())
        on_boundary[face->vertex_index(0)] = on_boundary[face->vertex_index(1)] = true;
    return space_on<dim>(
        state_, state_->mesh.n_vertices(), [=, &level = *state_](unsigned int c, const auto &add) {
          for (int corner = 0; corner < 4; ++corner)
            for (int j = 0; j < 2 && !on_boundary[level.places[c].cell->vertex_index(corner)]; ++j)
              add(level.places[c].cell->vertex_index(corner),
                  ((corner >> (1 - j) & 1) != j ? 1 : -1) *
                      level.flux_field(c, CellGeometry::face_at(corner, j)));
        });
  } else {
    const std::map<Edge, unsigned int> potentials = edges_off_gauge_tree(state_->mesh);
    return space_on<dim>(state_, potentials.size(), [=, &level = *state_](unsigned int c, const auto &add) {
      const auto &cell = level.places[c].cell;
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
                                 level.flux_field(c, CellGeometry::face_at(corner, a)));
          add(found->second, ((corner >> a & 1) != 0 ? -sign : sign) *
                                 level.flux_field(c, CellGeometry::face_at(corner, b)));
        }
    });
  }
}

template <int dim>
CoarseFunctions<dim> CoarseLevel<dim>::checkerboard_space() const {
  // A component is given on the coarse faces along which it points, for each layer of cells that holds it and
  // the normal. A face has all its unknowns twice, since it may part two root cells whose signs need not
  // match.
  const unsigned int layers = dim == 2 ? 1 : state_->ratio;
  return space_on<dim>(state_, std::size_t{2} * (dim - 1) * layers * state_->mesh.n_raw_faces(),
                       [=, &level = *state_](unsigned int c, const auto &add) {
                         const auto &[cell, unit, index] = level.places[c];
                         const Tensor tangents = level.body.geometry(c).tangents({0.5, 0.5, 0.5});
                         for (int f = 0; f < 2 * dim; ++f) {
                           const int normal = f / 2;
                           const bool is_second =
                               !cell->at_boundary(f) && root_of(cell->neighbor(f)) < root_of(cell);
                           const double weight = f % 2 == 0 ? 1 - unit[normal] : unit[normal];
                           for (int t = 0; t < dim - 1; ++t) {
                             const int axis = (normal + 1 + t) % dim;
                             const unsigned int family =
                                 (2 * cell->face_index(f) + (is_second ? 1 : 0)) * (dim - 1) + t;
                             const double sign = (index[axis] + index[normal]) % 2 == 0 ? 1 : -1;
                             add(family * layers + index[3 - axis - normal],
                                 sign * weight / determinant(tangents) * tangents[axis]);
                           }
                         }
                       });
}

template class CoarseLevel<2>;
template class CoarseLevel<3>;

} // namespace isochor
