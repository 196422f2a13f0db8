#include "isochor/solver/halo.h"

#include <deal.II/base/partitioner.h>

#include <cassert>
#include <numeric>

namespace isochor {

CellSet CellSet::of_owned(const Communicator &comm, unsigned int count) {
  const std::vector<double> counts = comm.concatenate({static_cast<double>(count)});
  return {static_cast<CellNumber>(std::accumulate(counts.begin(), counts.begin() + comm.rank(), 0.0)),
          count,
          static_cast<CellNumber>(std::accumulate(counts.begin(), counts.end(), 0.0)),
          {}};
}

unsigned int CellSet::local(CellNumber cell) const {
  if (owns(cell))
    return cell - first;
  const auto found = std::lower_bound(ghosts.begin(), ghosts.end(), cell);
  assert(found != ghosts.end() && *found == cell);
  return owned + static_cast<unsigned int>(found - ghosts.begin());
}

dealii::IndexSet CellSet::owned_indices(int width) const {
  const auto start = [width](CellNumber cell) { return dealii::types::global_dof_index{cell} * width; };
  dealii::IndexSet indices(start(total));
  indices.add_range(start(first), start(first + owned));
  return indices;
}

Halo::Halo(const Communicator &comm, const CellSet &cells, int width) {
  const auto start = [width](CellNumber cell) { return dealii::types::global_dof_index{cell} * width; };
  dealii::IndexSet ghosts(start(cells.total));
  for (const CellNumber cell : cells.ghosts)
    ghosts.add_range(start(cell), start(cell + 1));
  partitioner_ = std::make_shared<dealii::Utilities::MPI::Partitioner>(cells.owned_indices(width), ghosts,
                                                                       comm.handle());
  std::get<0>(buffers_).resize(partitioner_->n_import_indices());
  std::get<1>(buffers_).resize(partitioner_->n_import_indices());
}

template <typename Real>
void Halo::update(Real *values) const {
  const std::size_t owned = partitioner_->locally_owned_size();
  const dealii::ArrayView<Real> ghosts(values + owned, partitioner_->n_ghost_indices());
  std::vector<MPI_Request> requests;
  partitioner_->export_to_ghosted_array_start(0, dealii::ArrayView<const Real>(values, owned),
                                              dealii::ArrayView<Real>(std::get<std::vector<Real>>(buffers_)),
                                              ghosts, requests);
  partitioner_->export_to_ghosted_array_finish(ghosts, requests);
}

template void Halo::update(double *) const;
template void Halo::update(float *) const;

void Halo::update(std::vector<double> &values) const {
  assert(values.size() == partitioner_->locally_owned_size() + partitioner_->n_ghost_indices());
  update(values.data());
}

void Halo::accumulate(std::vector<double> &values) const {
  std::vector<double> &buffer = std::get<0>(buffers_);
  const std::size_t owned = partitioner_->locally_owned_size();
  assert(values.size() == owned + partitioner_->n_ghost_indices());
  const dealii::ArrayView<double> ghosts(values.data() + owned, values.size() - owned);
  std::vector<MPI_Request> requests;
  partitioner_->import_from_ghosted_array_start(dealii::VectorOperation::add, 0, ghosts,
                                                dealii::ArrayView<double>(buffer), requests);
  partitioner_->import_from_ghosted_array_finish(
      dealii::VectorOperation::add, dealii::ArrayView<const double>(buffer.data(), buffer.size()),
      dealii::ArrayView<double>(values.data(), owned), ghosts, requests);
}

} // namespace isochor
