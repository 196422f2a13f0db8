#include "isochor/triangulation/lattices.h"

#include <deal.II/grid/tria_accessor.h>

#include <numeric>
#include <unordered_set>

namespace isochor::triangulation {
namespace {

std::vector<double> distinct(std::vector<double> values, double tolerance) {
  std::sort(values.begin(), values.end());
  values.erase(
      std::unique(values.begin(), values.end(), [=](double a, double b) { return b - a <= tolerance; }),
      values.end());
  return values;
}

/// The centres of a box's cells have few distinct coordinates: the product of their counts is that of the
/// cells.
template <int dim>
std::optional<Lattices> find_box(const Body<dim> &body) {
  constexpr double share_of_width = 1e-3;
  const Communicator &comm = body.comm();
  const auto cells = static_cast<double>(body.unknowns().cells().total);
  std::vector<dealii::Point<dim>> centres(body.owned());
  std::array<std::unordered_set<double>, dim> found;
  Point narrowest{HUGE_VAL, HUGE_VAL, HUGE_VAL};
  for (unsigned int c = 0; c < body.owned(); ++c) {
    const dealii::BoundingBox<dim> box = body[c].iterator->bounding_box();
    centres[c] = body[c].iterator->center();
    for (int j = 0; j < dim; ++j) {
      narrowest[j] = std::min(narrowest[j], box.side_length(j));
      found[j].insert(centres[c][j]);
    }
  }

  // Each rank checks its own cells first, lest the ranks gather the centres of a whole curved mesh.
  std::array<std::vector<double>, dim> layers;
  const auto count_places = [&] {
    return std::accumulate(layers.begin(), layers.end(), 1.0, [](double count, const auto &own) {
      return count * static_cast<double>(own.size());
    });
  };
  Point tolerances{};
  for (int j = 0; j < dim; ++j) {
    tolerances[j] = share_of_width * comm.min(narrowest[j]);
    layers[j] = distinct({found[j].begin(), found[j].end()}, tolerances[j]);
  }
  if (comm.any(count_places() > cells))
    return {};
  for (int j = 0; j < dim; ++j)
    layers[j] = distinct_values(comm, std::move(layers[j]), tolerances[j]);
  if (count_places() != cells)
    return {};

  Lattices box{true,
               {{{0, 1, 2, 3, 4, 5, 6, 7}, {-1, -1, -1, -1, -1, -1}}},
               {{{}, {}, {0, 1}}},
               std::vector<Lattices::Place>(body.owned())};
  for (int j = 0; j < dim; ++j) {
    for (unsigned int c = 0; c < body.owned(); ++c)
      box.places[c].index[j] =
          static_cast<int>(std::upper_bound(layers[j].begin(), layers[j].end(), centres[c][j]) -
                           layers[j].begin()) -
          1;
    // The mirror image of a face in the centre of a cell is the next face. It stays between the centres even
    // if the cells are not quite rectangles.
    box.nodes[j] = {body.bounds()[0][j]};
    for (std::size_t i = 0; i + 1 < layers[j].size(); ++i) {
      const double margin = share_of_width * (layers[j][i + 1] - layers[j][i]);
      box.nodes[j].push_back(
          std::clamp(2 * layers[j][i] - box.nodes[j][i], layers[j][i] + margin, layers[j][i + 1] - margin));
    }
    box.nodes[j].push_back(body.bounds()[1][j]);
  }
  return box;
}

/// A cell below the `level` of the lattice takes the place of its ancestor there.
template <int dim>
void find_places(const Body<dim> &body, const typename dealii::Triangulation<dim>::cell_iterator &cell,
                 int level, const Lattices::Place &place, std::vector<Lattices::Place> &places) {
  if (cell->is_active() && cell->is_locally_owned())
    places[body.number(*cell)] = place;
  for (unsigned int child = 0; child < cell->n_children(); ++child) {
    Lattices::Place within = place;
    for (int j = 0; j < dim && cell->level() < level; ++j)
      within.index[j] = 2 * place.index[j] + static_cast<int>(child >> j & 1U);
    find_places(body, cell->child(child), level, within, places);
  }
}

} // namespace

std::vector<double> distinct_values(const Communicator &comm, std::vector<double> values, double tolerance) {
  return distinct(comm.concatenate(distinct(std::move(values), 0)), tolerance);
}

template <int dim>
Lattices find_lattices(const Body<dim> &body) {
  if (std::optional<Lattices> box = find_box(body))
    return std::move(*box);
  const dealii::Triangulation<dim> &mesh = body.dof_handler().get_triangulation();
  const int level = body.count_refinements();
  Lattices lattices{
      false, std::vector<RootCell>(mesh.n_raw_cells(0)), {}, std::vector<Lattices::Place>(body.owned())};
  for (int j = 0; j < 3; ++j) {
    lattices.nodes[j].resize(j < dim ? (1U << level) + 1 : 2);
    std::iota(lattices.nodes[j].begin(), lattices.nodes[j].end(), 0);
  }
  for (const auto &cell : mesh.cell_iterators_on_level(0)) {
    RootCell &root = lattices.roots[cell->index()];
    for (const unsigned int v : cell->vertex_indices())
      root.vertices[v] = cell->vertex_index(v);
    for (const unsigned int f : cell->face_indices())
      root.neighbours[f] = cell->at_boundary(f) ? -1 : cell->neighbor_index(f);
    find_places(body, cell, level, {cell->index(), {}}, lattices.places);
  }
  return lattices;
}

template Lattices find_lattices(const Body<2> &);
template Lattices find_lattices(const Body<3> &);

} // namespace isochor::triangulation
