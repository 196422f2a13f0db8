#include "isochor/triangulation/halo.h"

#include <deal.II/base/partitioner.h>

namespace isochor::triangulation {

unsigned int CellSet::local(CellNumber cell) const {
  if (owns(cell))
    return cell - first;
  const auto found = std::lower_bound(ghosts.begin(), ghosts.end(), cell);
  Assert(found != ghosts.end() && *found == cell, dealii::ExcMessage("This rank does not know the cell."));
  return owned + static_cast<unsigned int>(found - ghosts.begin());
}

Halo::Halo(const Communicator &comm, const CellSet &cells, int width) {
  const auto start = [width](CellNumber cell) { return dealii::types::global_dof_index{cell} * width; };
  dealii::IndexSet owned(start(cells.total));
  dealii::IndexSet ghosts(start(cells.total));
  owned.add_range(start(cells.first), start(cells.first + cells.owned));
  for (const CellNumber cell : cells.ghosts)
    ghosts.add_range(start(cell), start(cell + 1));
  partitioner_ = std::make_shared<dealii::Utilities::MPI::Partitioner>(owned, ghosts, comm.handle());
  buffer_.resize(partitioner_->n_import_indices());
}

void Halo::update(std::vector<double> &values) const {
  const std::size_t owned = partitioner_->locally_owned_size();
  AssertDimension(values.size(), owned + partitioner_->n_ghost_indices());
  const dealii::ArrayView<double> ghosts(values.data() + owned, values.size() - owned);
  std::vector<MPI_Request> requests;
  partitioner_->export_to_ghosted_array_start(0, dealii::ArrayView<const double>(values.data(), owned),
                                              dealii::ArrayView<double>(buffer_), ghosts, requests);
  partitioner_->export_to_ghosted_array_finish(ghosts, requests);
}

void Halo::accumulate(std::vector<double> &values) const {
  const std::size_t owned = partitioner_->locally_owned_size();
  AssertDimension(values.size(), owned + partitioner_->n_ghost_indices());
  const dealii::ArrayView<double> ghosts(values.data() + owned, values.size() - owned);
  std::vector<MPI_Request> requests;
  partitioner_->import_from_ghosted_array_start(dealii::VectorOperation::add, 0, ghosts,
                                                dealii::ArrayView<double>(buffer_), requests);
  partitioner_->import_from_ghosted_array_finish(
      dealii::VectorOperation::add, dealii::ArrayView<const double>(buffer_.data(), buffer_.size()),
      dealii::ArrayView<double>(values.data(), owned), ghosts, requests);
}

} // namespace isochor::triangulation
