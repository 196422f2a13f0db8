// Trilinos would store A P, which is larger than A, and then copy it. This product takes a few rows at a
// time. Neighbouring rows meet the same few coarse functions, so their share of the result is a small dense
// matrix.

#include "isochor/triangulation/trilinos_matrices.h"

#include <Eigen/Core>
#include <Epetra_Import.h>

#include <optional>
#include <unordered_map>

namespace isochor::triangulation {
namespace {

/// A view of a sparse row.
struct SparseRow {
  int count = 0;
  const int *columns = nullptr;
  const double *values = nullptr;
};

struct StoredRow {
  std::vector<int> columns;
  std::vector<double> values;
  std::size_t merged = 0; ///< the entries after these may repeat a column

  /// Unlike a vector, it leaves no room to grow.
  void resize(std::size_t count) {
    columns.reserve(count);
    values.reserve(count);
    columns.resize(count);
    values.resize(count);
  }

  SparseRow view() const { return {static_cast<int>(columns.size()), columns.data(), values.data()}; }
};

SparseRow row_of(const Epetra_CrsMatrix &matrix, int row) {
  int count = 0;
  double *values = nullptr;
  int *columns = nullptr;
  matrix.ExtractMyRowView(row, count, values, columns);
  return {count, columns, values};
}

/// This numbers the few columns that some rows have, in the order in which they appear.
class LocalColumns {
public:
  void resize(std::size_t columns) { places_.resize(columns, -1); }
  const std::vector<int> &columns() const { return columns_; }

  int place(int column) {
    if (places_[column] < 0) {
      places_[column] = static_cast<int>(columns_.size());
      columns_.push_back(column);
    }
    return places_[column];
  }

  void clear() {
    for (const int column : columns_)
      places_[column] = -1;
    columns_.clear();
  }

private:
  std::vector<int> places_;
  std::vector<int> columns_;
};

/// Coarse unknowns are known here by their local numbers as columns of P, and further ones follow those.
class GalerkinProduct {
public:
  explicit GalerkinProduct(const Matrix &p) : p_(p.trilinos_matrix()), comm_(p.get_mpi_communicator()) {
    for (int column = 0; column < p_.NumMyCols(); ++column)
      local(p_.GCID(column));
  }

  /// Adds Pᵀ M P, or for a `gram` matrix (M P)ᵀ (M P). Collective.
  void add(const Epetra_CrsMatrix &m, bool is_gram) {
    constexpr std::size_t usual_width = 256;
    std::vector<StoredRow> imported;
    const std::vector<SparseRow> right = rows_of_transfer(m.ColMap(), imported);
    make_room();
    std::vector<double> product(globals_.size()); // one row of M P, by the places of `right_`
    std::size_t widest = 0;
    for (int i = 0; i < m.NumMyRows(); ++i) {
      const SparseRow row = row_of(m, i);
      for (int k = 0; k < row.count; ++k) {
        const auto [count, columns, values] = right[row.columns[k]];
        const double factor = row.values[k];
        for (int e = 0; e < count; ++e)
          product[right_.place(columns[e])] += factor * values[e];
      }
      const std::size_t width = right_.columns().size();
      const auto add_product = [&](int coarse, double factor) {
        const std::size_t place = left_.place(coarse);
        dense_.resize(std::max(dense_.size(), place + 1));
        dense_[place].resize(width);
        Eigen::VectorXd::Map(dense_[place].data(), width) +=
            factor * Eigen::VectorXd::Map(product.data(), width);
      };
      const SparseRow left = is_gram
                                 ? SparseRow{static_cast<int>(width), right_.columns().data(), product.data()}
                                 : row_of(p_, p_.LRID(m.GRID(i)));
      for (int k = 0; k < left.count; ++k)
        if (left.values[k] != 0)
          add_product(left.columns[k], left.values[k]);
      std::fill_n(product.begin(), width, 0);
      widest = widest > 0 ? widest : std::max(is_gram ? usual_width / 2 : usual_width, 2 * width);
      if (width > widest || i + 1 == m.NumMyRows()) {
        store_dense_rows();
        widest = 0;
      }
    }
  }

  /// Collective.
  std::shared_ptr<Matrix> finish(const dealii::IndexSet &owned) {
    for (StoredRow &row : rows_)
      merge(row);
    send_rows_to_owners();
    return make_matrix(comm_, owned, owned, [&](unsigned int position, Row &row) {
      if (const auto found = locals_.find(static_cast<int>(owned.nth_index_in_set(position)));
          found != locals_.end() && found->second < static_cast<int>(rows_.size()))
        for (std::size_t k = 0; k < rows_[found->second].columns.size(); ++k)
          row.add(globals_[rows_[found->second].columns[k]], rows_[found->second].values[k]);
    });
  }

private:
  int local(int global) {
    const auto [entry, is_new] = locals_.try_emplace(global, globals_.size());
    if (is_new)
      globals_.push_back(global);
    return entry->second;
  }

  void make_room() {
    left_.resize(globals_.size());
    right_.resize(globals_.size());
    merging_.resize(globals_.size());
    rows_.resize(globals_.size());
  }

  void store_dense_rows() {
    for (std::size_t place = 0; place < left_.columns().size(); ++place) {
      StoredRow &row = rows_[left_.columns()[place]];
      const std::vector<double> &dense = dense_[place];
      if (row.columns.size() > 3 * row.merged / 2)
        merge(row);
      std::size_t next = row.columns.size();
      row.resize(next + dense.size());
      for (std::size_t k = 0; k < dense.size(); next += dense[k++] != 0 ? 1 : 0) {
        row.columns[next] = right_.columns()[k];
        row.values[next] = dense[k];
      }
      row.resize(next);
      dense_[place].clear();
    }
    left_.clear();
    right_.clear();
  }

  /// Adds up the entries of each column.
  void merge(StoredRow &row) {
    for (std::size_t k = 0; k < row.columns.size(); ++k) {
      const double value = std::exchange(row.values[k], 0);
      row.values[merging_.place(row.columns[k])] += value;
    }
    row.columns = merging_.columns();
    row.resize(row.merged = row.columns.size());
    merging_.clear();
  }

  /// Returns the rows of P that `map` names. Those of other ranks are kept in `imported`.
  std::vector<SparseRow> rows_of_transfer(const Epetra_Map &map, std::vector<StoredRow> &imported) {
    std::vector<int> remote;
    for (int k = 0; k < map.NumMyElements(); ++k)
      if (!p_.MyGRID(map.GID(k)))
        remote.push_back(map.GID(k));
    imported.resize(remote.size());
    const Epetra_Map remote_map(-1, static_cast<int>(remote.size()), remote.data(), 0, map.Comm());
    Epetra_CrsMatrix fetched(Copy, remote_map, 0);
    fetched.Import(p_, Epetra_Import(remote_map, p_.RowMap()), Insert);

    std::vector<SparseRow> rows;
    auto next = imported.begin();
    for (int k = 0; k < map.NumMyElements(); ++k) {
      const int number = map.GID(k);
      if (p_.MyGRID(number)) {
        rows.push_back(row_of(p_, p_.LRID(number)));
        continue;
      }
      int count = fetched.NumGlobalEntries(number);
      next->columns.resize(count);
      next->values.resize(count);
      fetched.ExtractGlobalRowCopy(number, count, count, next->values.data(), next->columns.data());
      for (int &column : next->columns)
        column = local(column);
      rows.push_back((next++)->view());
    }
    return rows;
  }

  void send_rows_to_owners() {
    std::vector<int> owners(globals_.size());
    std::vector<int> places(globals_.size());
    p_.DomainMap().RemoteIDList(static_cast<int>(globals_.size()), globals_.data(), owners.data(),
                                places.data());
    Communicator::Messages messages;
    for (std::size_t row = 0; row < rows_.size(); ++row)
      if (const StoredRow &own = rows_[row]; owners[row] != comm_.rank() && !own.columns.empty()) {
        std::vector<double> &message = messages[owners[row]];
        message.insert(message.end(), {1.0 * globals_[row], static_cast<double>(own.columns.size())});
        for (const int column : own.columns)
          message.push_back(globals_[column]);
        message.insert(message.end(), own.values.begin(), own.values.end());
      }
    for (const auto &[rank, message] : comm_.exchange(messages))
      for (const double *next = message.data(); next != message.data() + message.size();) {
        const int row = local(static_cast<int>(next[0]));
        const auto count = static_cast<int>(next[1]);
        rows_.resize(globals_.size());
        for (int k = 0; k < count; ++k)
          rows_[row].columns.push_back(local(static_cast<int>(next[2 + k])));
        rows_[row].values.insert(rows_[row].values.end(), next + 2 + count, next + 2 + 2 * count);
        next += 2 + 2 * count;
      }
  }

  const Epetra_CrsMatrix &p_;
  Communicator comm_;
  std::vector<int> globals_;
  std::unordered_map<int, int> locals_;
  std::vector<StoredRow> rows_;
  LocalColumns left_;
  LocalColumns right_;
  LocalColumns merging_;
  std::vector<std::vector<double>>
      dense_; ///< the share of the present rows, by the places of `left_` and `right_`
};

} // namespace

std::shared_ptr<Matrix> galerkin_product(const Matrix &s, const Matrix *d, const Matrix &p) {
  std::optional<GalerkinProduct> product(p);
  product->add(s.trilinos_matrix(), false);
  if (d != nullptr)
    product->add(d->trilinos_matrix(), true);
  std::shared_ptr<Matrix> matrix = product->finish(p.locally_owned_domain_indices());
  product.reset();
  return_free_memory();
  return matrix;
}

} // namespace isochor::triangulation
