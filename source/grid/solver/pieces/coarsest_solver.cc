#include "isochor/grid/solver/pieces/coarsest_solver.h"

#include "isochor/base/lapack.h"

namespace isochor::grid {
namespace {

constexpr CellNumber most_dense_pieces = 200;

/// Empty if rounding has left the matrix indefinite.
VectorSolver dense_solver(const Communicator &comm, const IndexRange &range, const RowSource &rows) {
  const auto size = static_cast<int>(range.total);
  std::vector<double> entries(std::size_t{1} * size * range.count);
  double *next = entries.data();
  rows([&](const SparseRow &row) {
    for (const auto &[column, value] : row)
      next[column] += value;
    next += size;
  });
  entries = comm.concatenate(entries);
  int status = 0;
  dpotrf_("L", &size, entries.data(), &size, &status, 1);
  if (status == 0)
    dpotri_("L", &size, entries.data(), &size, &status, 1);
  if (comm.any(status != 0))
    return {};

  Eigen::Map<Eigen::MatrixXd> inverse(entries.data(), size, size);
  inverse.triangularView<Eigen::StrictlyUpper>() = inverse.transpose();
  return [comm, first = range.first, columns = Eigen::MatrixXd(inverse.middleCols(range.first, range.count))](
             const std::vector<double> &b) {
    std::vector<double> all(columns.rows());
    std::copy(b.begin(), b.end(), all.begin() + first);
    comm.sum(all);
    std::vector<double> x(b.size());
    for (Eigen::Index k = 0; k < columns.cols(); ++k)
      x[k] = columns.col(k).dot(Eigen::Map<const Eigen::VectorXd>(all.data(), columns.rows()));
    return x;
  };
}

} // namespace

VectorSolver make_coarsest_solver(const Communicator &comm, const PieceMatrix &matrix, double inertia) {
  const CellSet &pieces = matrix.pieces;
  const IndexRange range{std::int64_t{6} * pieces.first, std::int64_t{6} * pieces.owned,
                         std::int64_t{6} * pieces.total};
  const RowSource rows = [&](const std::function<void(const SparseRow &)> &visit) {
    SparseRow row;
    for (std::size_t number = 0; number < std::size_t{6} * pieces.owned; ++number, row.clear()) {
      for (std::size_t b = matrix.starts[number / 6]; b < matrix.starts[number / 6 + 1]; ++b)
        for (std::size_t k = 0; k < 6; ++k)
          row.emplace_back(6 * std::size_t{pieces.global(matrix.columns[b])} + k,
                           matrix.values[piece_block_size * b + 6 * k + number % 6]);
      row[number % 6].second += matrix.inertia(number / 6, inertia)[number % 6];
      visit(row);
    }
  };
  VectorSolver solver = pieces.total <= most_dense_pieces ? dense_solver(comm, range, rows) : nullptr;
  return solver ? solver : factorize(SparseMatrix(comm, range, range, rows));
}

} // namespace isochor::grid
