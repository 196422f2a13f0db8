#include "isochor/solver/patch_sweep.h"
#include "isochor/triangulation/solver/condensed_operator.h"

#include <Epetra_Import.h>
#include <Epetra_IntVector.h>

#include <numeric>

namespace isochor {
namespace {

/// A sweep numbers the rows rank by rank. Returns those numbers for some `unknowns`. Collective.
std::vector<CellNumber> numbers_by_rank(const Epetra_Map &rows, CellNumber first, std::vector<int> unknowns) {
  Epetra_IntVector own(rows);
  std::iota(own.Values(), own.Values() + own.MyLength(), first);
  const Epetra_Map wanted(-1, static_cast<int>(unknowns.size()), unknowns.data(), 0, rows.Comm());
  Epetra_IntVector found(wanted);
  found.Import(own, Epetra_Import(wanted, rows), Insert);
  return {found.Values(), found.Values() + found.MyLength()};
}

void check_patches(const Patches &patches, std::size_t size) {
  for (std::vector<dealii::types::global_dof_index> patch : patches) {
    std::sort(patch.begin(), patch.end());
    if (patch.empty() || patch.back() >= size ||
        std::adjacent_find(patch.begin(), patch.end()) != patch.end())
      throw misuse("SchwarzSmoother", "a patch must have some distinct rows of the matrix");
  }
}

TrilinosOperator schwarz_smoother(const TrilinosMatrix &matrix, const Patches &patches,
                                  const SchwarzSmoother::AdditionalData &data) {
  if (!(data.damping > 0 && data.damping < 2 && data.shift >= 0 && data.shift < 1))
    throw misuse("SchwarzSmoother", "the damping must lie between 0 and 2, and the shift from 0 to below 1");
  if (matrix.m() != matrix.n())
    throw misuse("SchwarzSmoother", "the matrix must be square");
  const Communicator comm(matrix.get_mpi_communicator());
  comm.agree_on_failure([&] { check_patches(patches, matrix.m()); });
  const Epetra_CrsMatrix &epetra = matrix.trilinos_matrix();
  CellSet known = CellSet::of_owned(comm, epetra.NumMyRows());

  std::vector<int> members;
  for (const auto &patch : patches)
    members.insert(members.end(), patch.begin(), patch.end());
  std::sort(members.begin(), members.end());
  members.erase(std::unique(members.begin(), members.end()), members.end());
  const std::vector<CellNumber> wanted = numbers_by_rank(epetra.RowMap(), known.first, members);
  const int *column_numbers = epetra.ColMap().MyGlobalElements();
  std::vector<CellNumber> columns =
      numbers_by_rank(epetra.RowMap(), known.first, {column_numbers, column_numbers + epetra.NumMyCols()});
  std::copy_if(columns.begin(), columns.end(), std::back_inserter(known.ghosts),
               [&](CellNumber column) { return !known.owns(column); });
  std::sort(known.ghosts.begin(), known.ghosts.end());
  for (CellNumber &column : columns)
    column = known.local(column);

  BlockRows rows;
  rows.dim = 1;
  rows.columns.reserve(epetra.NumMyNonzeros());
  rows.values.reserve(epetra.NumMyNonzeros());
  for (int row = 0; row < epetra.NumMyRows(); ++row) {
    int count = 0;
    double *values = nullptr;
    int *indices = nullptr;
    epetra.ExtractMyRowView(row, count, values, indices);
    rows.places.push_back(rows.values.size());
    rows.values.insert(rows.values.end(), values, values + count);
    std::transform(indices, indices + count, std::back_inserter(rows.columns),
                   [&](int column) { return columns[column]; });
    rows.starts.push_back(rows.columns.size());
  }

  Overlap overlap(comm, known, std::move(rows), 0, wanted);
  PatchCells cells;
  for (const auto &patch : patches) {
    std::vector<unsigned int> &own = cells.emplace_back();
    for (const dealii::types::global_dof_index row : patch)
      own.push_back(overlap.cells.local(
          wanted[std::lower_bound(members.begin(), members.end(), static_cast<int>(row)) - members.begin()]));
  }
  Schedule schedule = sweep_in_sequence(comm, overlap, std::move(cells));
  const auto shared = std::make_shared<const PatchSweep>(comm, std::move(overlap), std::move(schedule),
                                                         data.damping, data.shift);
  const auto sweep = [&](bool backward) {
    return [shared, backward, owned = known.owned](TrilinosVector &x, const TrilinosVector &b) {
      std::vector<double> values(shared->cells());
      std::copy_n(b.begin(), owned, values.begin());
      std::copy_n(shared->sweep(std::move(values), backward).begin(), owned, x.begin());
    };
  };
  return triangulation::make_operator(TrilinosVector(matrix.locally_owned_range_indices(), comm.handle()),
                                      sweep(false), sweep(true));
}

} // namespace

SchwarzSmoother::SchwarzSmoother(const TrilinosMatrix &matrix, const Patches &patches,
                                 const AdditionalData &data)
    : TrilinosOperator(schwarz_smoother(matrix, patches, data)) {}

} // namespace isochor
