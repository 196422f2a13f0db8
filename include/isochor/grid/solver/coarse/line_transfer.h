#pragma once

#include <utility>
#include <vector>

namespace isochor::grid {

/// A matrix in which the entries of each row are consecutive.
class BandMatrix {
public:
  /// Appends a row whose entries start at column `first`. Negligible entries at its ends are dropped.
  void add_row(int first, const std::vector<double> &entries);

  int rows() const { return static_cast<int>(first_.size()); }

  // The columns of a row; an empty range for a row that does not exist.
  int begin(int row) const { return has(row) ? first_[row] : 0; }
  int end(int row) const { return has(row) ? first_[row] + starts_[row + 1] - starts_[row] : 0; }

  const double *entries(int row) const { return &entries_[starts_[row]]; }

  double operator()(int row, int column) const {
    return column >= begin(row) && column < end(row) ? entries(row)[column - first_[row]] : 0;
  }

  /// The range of the columns that the rows from `lower` to `upper` use.
  std::pair<int, int> columns(int lower, int upper) const;

  BandMatrix transposed() const;

private:
  bool has(int row) const { return row >= 0 && row < rows(); }

  std::vector<int> first_;
  std::vector<int> starts_{0};
  std::vector<double> entries_;
};

/// The prolongation of one component along one direction.
struct LineTransfer {
  LineTransfer() = default;
  explicit LineTransfer(BandMatrix matrix)
      : prolongation(std::move(matrix)), restriction(prolongation.transposed()) {}

  static LineTransfer identity(int size);

  BandMatrix prolongation; ///< fine by coarse
  BandMatrix restriction;
  bool is_identity = false;
};

} // namespace isochor::grid
