#include "isochor/triangulation/unknowns.h"

#include <deal.II/dofs/dof_accessor.h>
#include <deal.II/dofs/dof_handler.h>

#include <cassert>

namespace isochor::triangulation {
namespace {

template <int dim>
CellSet known_cells(const dealii::Triangulation<dim> &triangulation, const Communicator &comm) {
  unsigned int owned = 0;
  std::set<CellNumber> ghosts;
  for (const auto &cell : triangulation.active_cell_iterators())
    if (cell->is_locally_owned())
      ++owned;
    else if (cell->is_ghost())
      ghosts.insert(static_cast<CellNumber>(cell->global_active_cell_index()));
  CellSet cells = CellSet::of_owned(comm, owned);
  cells.ghosts.assign(ghosts.begin(), ghosts.end());
  return cells;
}

} // namespace

void VectorShape::require(const Vector &vector) const {
  if (const VectorShape found(vector); found.size_ != size_ || found.stored_ != stored_)
    throw std::runtime_error("isochor: a vector has " + std::to_string(found.size_) + " entries, and " +
                             std::to_string(found.stored_) + " of them on this rank, but needs " +
                             std::to_string(size_) + " and " + std::to_string(stored_) + ", without ghosts");
}

template <int d>
Unknowns::Unknowns(const dealii::DoFHandler<d> &dof_handler)
    : dim_(d), comm_(communicator_of(dof_handler)),
      cells_(known_cells(dof_handler.get_triangulation(), comm_)), halo_(comm_, cells_, d),
      owned_(dof_handler.locally_owned_dofs()), zeros_(owned_, comm_.handle()), dofs_(d * cells_.size()) {
  assert(dof_handler.get_fe().n_dofs_per_cell() == d);
  std::vector<dealii::types::global_dof_index> dofs(d);
  for (const auto &cell : dof_handler.active_cell_iterators())
    if (!cell->is_artificial()) {
      cell->get_dof_indices(dofs);
      std::copy(dofs.begin(), dofs.end(), &dofs_[d * cells_.local(cell->global_active_cell_index())]);
    }
  for (unsigned int k = 0; k < d * cells_.owned; ++k)
    positions_.push_back(static_cast<unsigned int>(owned_.index_within_set(dofs_[k])));
}

std::vector<double> Unknowns::by_cell(const Vector &vector, unsigned int cells) const {
  VectorShape(zeros_).require(vector);
  assert(cells_.owned <= cells);
  std::vector<double> values(static_cast<std::size_t>(dim_) * cells);
  const double *owned = vector.begin();
  for (std::size_t k = 0; k < positions_.size(); ++k)
    values[k] = owned[positions_[k]];
  return values;
}

std::vector<double> Unknowns::with_ghosts(const Vector &vector) const {
  std::vector<double> values = by_cell(vector, cells_.size());
  halo_.update(values);
  return values;
}

void Unknowns::assign(const std::vector<double> &values, Vector &vector) const {
  VectorShape(zeros_).require(vector);
  assert(positions_.size() <= values.size());
  double *owned = vector.begin();
  for (std::size_t k = 0; k < positions_.size(); ++k)
    owned[positions_[k]] = values[k];
}

template Unknowns::Unknowns(const dealii::DoFHandler<2> &);
template Unknowns::Unknowns(const dealii::DoFHandler<3> &);

} // namespace isochor::triangulation
