#pragma once

#include "isochor/base/communicator.h"

#include <memory>

namespace isochor {

/// This rank's terms of a symmetric matrix. Those in the same place add up, and each pair of mirrored entries
/// is given once.
struct SymmetricEntries {
  int size = 0;          ///< of the whole matrix
  int block = 1;         ///< the number of consecutive unknowns that have the same neighbours
  std::vector<int> rows; ///< counted from 1, like the columns
  std::vector<int> columns;
  std::vector<double> values;

  void add(int row, int column, double value) {
    rows.push_back(row + 1);
    columns.push_back(column + 1);
    values.push_back(value);
  }
};

/// What a factorization takes over all ranks.
struct FactorCost {
  double entries = 0;
  double operations = 0;
};

/// The factors of a positive definite matrix, by MUMPS. Amesos would treat it as unsymmetric, at twice the
/// cost. Every member is collective, and a failure is a CollectiveError.
class Cholesky {
public:
  Cholesky(const Communicator &comm, SymmetricEntries entries);
  Cholesky(const Cholesky &) = delete;
  Cholesky &operator=(const Cholesky &) = delete;
  ~Cholesky();

  /// Whether this build has MUMPS.
  static bool is_available();

  /// From the places of the entries alone.
  static FactorCost predict(const Communicator &comm, SymmetricEntries entries);

  /// Each rank gives its terms of the whole right-hand side, and gets the whole solution.
  void solve(std::vector<double> &values) const;

private:
  class Mumps;
  std::unique_ptr<Mumps> mumps_;
};

} // namespace isochor
