#include "isochor/grid/solver/coarse/line_transfer.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace isochor::grid {

void BandMatrix::add_row(int first, const std::vector<double> &entries) {
  double largest = 0;
  for (const double entry : entries)
    largest = std::max(largest, std::abs(entry));
  const auto matters = [&](double entry) { return std::abs(entry) > 1e-14 * largest; };
  const auto from = std::find_if(entries.begin(), entries.end(), matters);
  if (from != entries.end())
    entries_.insert(entries_.end(), from, std::find_if(entries.rbegin(), entries.rend(), matters).base());
  first_.push_back(first + static_cast<int>(from - entries.begin()));
  starts_.push_back(static_cast<int>(entries_.size()));
}

std::pair<int, int> BandMatrix::columns(int lower, int upper) const {
  std::pair<int, int> range{std::numeric_limits<int>::max(), 0};
  for (int row = lower; row < upper; ++row)
    if (begin(row) < end(row))
      range = {std::min(range.first, begin(row)), std::max(range.second, end(row))};
  return {std::min(range.first, range.second), range.second};
}

BandMatrix BandMatrix::transposed() const {
  std::vector<std::vector<double>> entries(columns(0, rows()).second);
  std::vector<int> first(entries.size());
  for (int row = 0; row < rows(); ++row)
    for (int column = begin(row); column < end(row); ++column) {
      if (entries[column].empty())
        first[column] = row;
      entries[column].resize(row - first[column]);
      entries[column].push_back((*this)(row, column));
    }
  BandMatrix result;
  for (std::size_t column = 0; column < entries.size(); ++column) {
    // Nothing may be dropped here, or restriction would not be the transpose.
    result.first_.push_back(first[column]);
    result.entries_.insert(result.entries_.end(), entries[column].begin(), entries[column].end());
    result.starts_.push_back(static_cast<int>(result.entries_.size()));
  }
  return result;
}

LineTransfer LineTransfer::identity(int size) {
  BandMatrix matrix;
  for (int i = 0; i < size; ++i)
    matrix.add_row(i, {1});
  LineTransfer transfer(std::move(matrix));
  transfer.is_identity = true;
  return transfer;
}

} // namespace isochor::grid
