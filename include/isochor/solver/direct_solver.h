#pragma once

#include "isochor/base/communicator.h"

#include <memory>

namespace isochor {

/// These are this rank's terms of a symmetric matrix. Those in the same place add up, and each pair of
/// mirrored entries is given once.
struct SymmetricEntries {
  int size = 0;          ///< the rows of the whole matrix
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

/// This is what a factorization takes over all ranks.
struct FactorCost {
  double entries = 0;
  double operations = 0;
  double operations_per_microsecond = 4e4; ///< as measured for MUMPS
};

/// This class holds the factors of a positive definite matrix. It calls MUMPS itself, since Amesos would
/// treat the matrix as unsymmetric, at twice the cost. Where Trilinos has no MUMPS, the first rank factors it
/// with Eigen.
///
/// Every member is collective, and a failure is a CollectiveError.
class Cholesky {
public:
  Cholesky(const Communicator &comm, SymmetricEntries entries);
  Cholesky(const Cholesky &) = delete;
  Cholesky &operator=(const Cholesky &) = delete;
  ~Cholesky();

  /// Predicts the cost from the places of the entries alone.
  static FactorCost predict(const Communicator &comm, SymmetricEntries entries);

  /// Each rank gives its terms of the whole right-hand side, and gets the whole solution.
  void solve(std::vector<double> &values) const;

  class Factors;

private:
  Communicator comm_;
  std::unique_ptr<Factors> factors_;
};

/// Returns the message for a failure with this `result`, which is MUMPS's INFOG(1), on a matrix of so many
/// rows.
std::string explain_direct_failure(const std::string &solver, int result, std::size_t rows);

/// Sets whether later direct solvers use MUMPS where Trilinos has it. The tests turn it off to try the
/// others.
void allow_mumps(bool is_allowed);

} // namespace isochor
