#include "isochor/bridge/cell_dofs.h"
#include "isochor/grid/mesh/forest.h"

#include <deal.II/fe/fe_dgq.h>
#include <deal.II/fe/fe_nothing.h>
#include <deal.II/fe/fe_system.h>
#include <deal.II/grid/grid_generator.h>

namespace isochor::grid {
namespace {

using dealii::types::global_dof_index;

/// Fills `triangulation` with `counts` cubes whose edges are `edge` long, from the origin.
template <int dim>
void make_cubes(const Index &counts, int edge, dealii::Triangulation<dim> &triangulation) {
  dealii::Point<dim> corner;
  for (int j = 0; j < dim; ++j)
    corner[j] = counts[j] * edge;
  dealii::GridGenerator::subdivided_hyper_rectangle(
      triangulation, std::vector<unsigned int>(counts.begin(), counts.begin() + dim), {}, corner);
}

template <int dim>
Index nearest_index(const dealii::Point<dim> &point) {
  Index index{};
  for (int j = 0; j < dim; ++j)
    index[j] = static_cast<int>(std::lround(point[j]));
  return index;
}

template <int dim>
std::vector<int> owners_in_forest(const Communicator &comm, const Index &blocks) {
  dealii::parallel::distributed::Triangulation<dim> forest(comm.handle());
  make_cubes(blocks, 1, forest);
  std::vector<double> owners(comm.size());
  for (const auto &cell : forest.active_cell_iterators())
    if (cell->is_locally_owned())
      owners[Box{{}, blocks}.offset(nearest_index(cell->vertex(0)))] = comm.rank();
  comm.sum(owners);
  return {owners.begin(), owners.end()};
}

} // namespace

std::vector<int> block_owners(const Communicator &comm, int dim, const Index &blocks) {
  return dim == 2 ? owners_in_forest<2>(comm, blocks) : owners_in_forest<3>(comm, blocks);
}

template <int dim>
CellDofs<dim>::CellDofs(const Mesh &mesh)
    : mesh_(mesh), triangulation_(mesh.comm().handle()), dof_handler_(triangulation_) {
  build_triangulation();
  for (const auto &cell : dof_handler_.active_cell_iterators())
    if (cell->is_locally_owned())
      cell->set_active_fe_index(mesh.cells().contains(nearest_index(cell->vertex(0))) ? 0 : 1);
  dof_handler_.distribute_dofs(
      dealii::hp::FECollection<dim>(dealii::FESystem<dim>(dealii::FE_DGQ<dim>(0), dim),
                                    dealii::FESystem<dim>(dealii::FE_Nothing<dim>(), dim)));
  number_block_cells();
  move_vertices();
}

/// Builds the triangulation in lattice coordinates, where a cell is a unit cube.
template <int dim>
void CellDofs<dim>::build_triangulation() {
  const Index &counts = mesh_.cells().upper;
  const int longest = *std::max_element(counts.begin(), counts.end());
  int edge = 1;
  while (8 * edge < longest)
    edge *= 2;
  make_cubes({(counts[0] + edge - 1) / edge, (counts[1] + edge - 1) / edge, (counts[2] + edge - 1) / edge},
             edge, triangulation_);
  for (; edge > 1; edge /= 2) {
    for (const auto &cell : triangulation_.active_cell_iterators())
      if (cell->is_locally_owned() && mesh_.cells().contains(nearest_index(cell->vertex(0))))
        cell->set_refine_flag();
    triangulation_.execute_coarsening_and_refinement();
  }
}

/// The owner of a cell in the triangulation tells the owner of its block the number of its first unknown.
template <int dim>
void CellDofs<dim>::number_block_cells() {
  const std::vector<Box> &boxes = mesh_.layout().boxes;
  std::map<unsigned int, std::vector<std::size_t>> messages;
  std::vector<global_dof_index> dofs(dim);
  unsigned int block = 0;
  for (const auto &cell : dof_handler_.active_cell_iterators())
    if (cell->is_locally_owned() && cell->active_fe_index() == 0) {
      const Index index = nearest_index(cell->vertex(0));
      while (!boxes[block].contains(index))
        block = (block + 1) % boxes.size();
      cell->get_dof_indices(dofs);
      messages[block].push_back(boxes[block].offset(index));
      messages[block].push_back(dofs[0]);
    }

  std::vector<global_dof_index> numbers(mesh_.owned().size() * dim);
  for (const auto &message : dealii::Utilities::MPI::some_to_some(mesh_.comm().handle(), messages))
    for (std::size_t m = 0; m < message.second.size(); m += 2)
      for (int c = 0; c < dim; ++c)
        numbers[message.second[m] * dim + c] = static_cast<global_dof_index>(message.second[m + 1] + c);

  std::vector<global_dof_index> sorted = numbers;
  std::sort(sorted.begin(), sorted.end());
  dealii::IndexSet needed(dof_handler_.n_dofs());
  needed.add_indices(sorted.begin(), sorted.end());
  ghosted_.reinit(dof_handler_.locally_owned_dofs(), needed, mesh_.comm().handle());
  for (const global_dof_index number : numbers)
    positions_.push_back(ghosted_.get_partitioner()->global_to_local(number));
}

template <int dim>
void CellDofs<dim>::move_vertices() {
  std::vector<bool> moved(triangulation_.n_vertices());
  for (const auto &cell : triangulation_.active_cell_iterators())
    for (const unsigned int v : cell->vertex_indices())
      if (!moved[cell->vertex_index(v)]) {
        moved[cell->vertex_index(v)] = true;
        const Index index = nearest_index(cell->vertex(v));
        for (int j = 0; j < dim; ++j) {
          const int inside = std::min(index[j], mesh_.cells().upper[j]);
          cell->vertex(v)[j] = mesh_.nodes(j)[inside] + (index[j] - inside) * mesh_.width(j, inside);
        }
      }
}

template <int dim>
void CellDofs<dim>::initialize(Vector &vector) const {
  vector.reinit(dof_handler_.locally_owned_dofs(), mesh_.comm().handle());
}

template <int dim>
void CellDofs<dim>::to_field(const Vector &vector, Field &field) const {
  ghosted_.copy_locally_owned_data_from(vector);
  ghosted_.update_ghost_values();
  auto position = positions_.begin();
  for_each_index(mesh_.owned(), [&](const Index &cell) {
    for (int c = 0; c < dim; ++c)
      field(cell, c) = ghosted_.local_element(*position++);
  });
  ghosted_.zero_out_ghost_values();
}

template <int dim>
void CellDofs<dim>::from_field(const Field &field, Vector &vector) const {
  ghosted_ = 0;
  auto position = positions_.begin();
  for_each_index(mesh_.owned(), [&](const Index &cell) {
    for (int c = 0; c < dim; ++c)
      ghosted_.local_element(*position++) = field(cell, c);
  });
  ghosted_.compress(dealii::VectorOperation::add);
  if (vector.size() != ghosted_.size())
    initialize(vector);
  vector.zero_out_ghost_values();
  vector.copy_locally_owned_data_from(ghosted_);
}

template class CellDofs<2>;
template class CellDofs<3>;

} // namespace isochor::grid
