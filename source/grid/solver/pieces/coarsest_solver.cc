#include "isochor/grid/solver/pieces/coarsest_solver.h"

#include "isochor/base/simd_dispatch.h"

#include <Eigen/Cholesky>
#include <Eigen/OrderingMethods>
#include <Eigen/SparseCore>

#include <numeric>

namespace isochor::grid {
namespace {

/// The inverse of the Cholesky factor of `pivot`. Should rounding have left that indefinite, its piece stays
/// put.
PieceBlock inverse_root(const PieceBlock &pivot) {
  const Eigen::LLT<PieceBlock> factor(pivot);
  return factor.info() == Eigen::Success ? PieceBlock(factor.matrixL().solve(PieceBlock::Identity()))
                                         : PieceBlock::Zero();
}

} // namespace

std::optional<CoarsestSolver> CoarsestSolver::make(const Communicator &comm, const PieceMatrix &matrix,
                                                   double most_products) {
  // The factors are taken to need so many products for each piece, which saves the analysis of a hopeless
  // level.
  constexpr double least_products = 50;
  CoarsestSolver solver(comm, matrix.pieces);
  if (least_products * matrix.pieces.total > most_products || !solver.analyse(matrix, most_products))
    return {};
  Factors factors = solver.gather(matrix);
  solver.eliminate(factors);
  solver.store(factors);
  return solver;
}

/// Orders the pieces by least degree, and finds the places of the blocks of Lᵀ. It gives up beyond
/// `most_products`.
bool CoarsestSolver::analyse(const PieceMatrix &matrix, double most_products) {
  std::vector<double> pairs;
  for (unsigned int p = 0; p < pieces_.owned; ++p)
    for (std::size_t b = matrix.starts[p]; b < matrix.starts[p + 1]; ++b)
      pairs.insert(pairs.end(), {1.0 * pieces_.global(p), 1.0 * pieces_.global(matrix.columns[b])});
  pairs = comm_.concatenate(pairs);
  std::vector<Eigen::Triplet<float>> places;
  for (std::size_t k = 0; k < pairs.size(); k += 2)
    places.emplace_back(static_cast<int>(pairs[k]), static_cast<int>(pairs[k + 1]), 1);
  Eigen::SparseMatrix<float> pattern(pieces_.total, pieces_.total);
  pattern.setFromTriplets(places.begin(), places.end());
  Eigen::PermutationMatrix<Eigen::Dynamic> order;
  Eigen::AMDOrdering<int>()(pattern, order);
  positions_.resize(pieces_.total);
  for (std::uint32_t k = 0; k < pieces_.total; ++k)
    positions_[order.indices()[k]] = k;

  // The elimination of a piece links all its later neighbours, and the first of them inherits the others.
  std::vector<std::vector<std::uint32_t>> later(pieces_.total);
  for (const auto &place : places)
    if (const auto [first, second] = std::minmax(positions_[place.row()], positions_[place.col()]);
        first != second)
      later[first].push_back(second);
  double products = 0;
  for (std::vector<std::uint32_t> &row : later) {
    std::sort(row.begin(), row.end());
    row.erase(std::unique(row.begin(), row.end()), row.end());
    products += std::pow(row.size(), 2) / 2;
    if (products > most_products)
      return false;
    upper_.columns.insert(upper_.columns.end(), row.begin(), row.end());
    upper_.starts.push_back(upper_.columns.size());
    if (!row.empty())
      later[row.front()].insert(later[row.front()].end(), row.begin() + 1, row.end());
  }
  return true;
}

/// Each block on or above the diagonal travels as its row, its column and its entries.
CoarsestSolver::Factors CoarsestSolver::gather(const PieceMatrix &matrix) const {
  constexpr std::size_t record_size = 2 + piece_block_size;
  std::vector<double> records;
  for (unsigned int p = 0; p < pieces_.owned; ++p)
    for (std::size_t b = matrix.starts[p]; b < matrix.starts[p + 1]; ++b) {
      const std::uint32_t row = positions_[pieces_.global(p)];
      const std::uint32_t column = positions_[pieces_.global(matrix.columns[b])];
      if (row > column)
        continue;
      const PieceBlock block = matrix.values[b];
      records.insert(records.end(), {1.0 * row, 1.0 * column});
      records.insert(records.end(), block.data(), block.data() + piece_block_size);
    }
  records = comm_.concatenate(records);

  Factors factors{std::vector<PieceBlock>(pieces_.total),
                  std::vector<PieceBlock>(upper_.columns.size(), PieceBlock::Zero())};
  const std::uint32_t *columns = upper_.columns.data();
  for (std::size_t r = 0; r < records.size(); r += record_size) {
    const auto row = static_cast<std::uint32_t>(records[r]);
    const auto column = static_cast<std::uint32_t>(records[r + 1]);
    const std::uint32_t *place =
        std::lower_bound(columns + upper_.starts[row], columns + upper_.starts[row + 1], column);
    (row == column ? factors.pivots[row] : factors.blocks[place - columns]) =
        Eigen::Map<const PieceBlock>(&records[r + 2]);
  }
  return factors;
}

/// Turns the blocks into those of Lᵀ, and the pivots into the inverses of those of L.
void CoarsestSolver::eliminate(Factors &factors) const {
  const std::vector<std::size_t> &starts = upper_.starts;
  const std::vector<std::uint32_t> &columns = upper_.columns;
  auto &[pivots, blocks] = factors;
  for (std::size_t row = 0; row < pivots.size(); ++row) {
    pivots[row] = inverse_root(pivots[row]);
    for (std::size_t b = starts[row]; b < starts[row + 1]; ++b)
      blocks[b] = (pivots[row] * blocks[b]).eval();
    for (std::size_t b = starts[row]; b < starts[row + 1]; ++b) {
      const PieceBlock left = blocks[b].transpose();
      pivots[columns[b]].noalias() -= left * blocks[b];
      for (std::size_t other = b + 1, target = starts[columns[b]]; other < starts[row + 1]; ++other) {
        while (columns[target] < columns[other])
          ++target;
        blocks[target].noalias() -= left * blocks[other];
      }
    }
  }
}

/// The kernel goes by rows, so L is stored beside its transpose.
void CoarsestSolver::store(const Factors &factors) {
  const std::vector<std::uint32_t> &columns = upper_.columns;
  lower_.starts.resize(upper_.starts.size());
  for (const std::uint32_t column : columns)
    ++lower_.starts[column + 1];
  std::partial_sum(lower_.starts.begin(), lower_.starts.end(), lower_.starts.begin());
  lower_.columns.resize(columns.size());
  lower_.blocks = upper_.blocks = BlockArray(columns.size());
  lower_.inverses = upper_.inverses = BlockArray(pieces_.total);
  std::vector<std::size_t> next = lower_.starts;
  for (std::uint32_t row = 0; row < pieces_.total; ++row) {
    lower_.inverses.set(row, factors.pivots[row]);
    upper_.inverses.set(row, factors.pivots[row].transpose());
    for (std::size_t b = upper_.starts[row]; b < upper_.starts[row + 1]; ++b) {
      const std::size_t mirrored = next[columns[b]]++;
      upper_.blocks.set(b, factors.blocks[b]);
      lower_.blocks.set(mirrored, factors.blocks[b].transpose());
      lower_.columns[mirrored] = row;
    }
  }
  whole_ = halfway_ = AlignedVector<float>(std::size_t{piece_width} * pieces_.total);
}

void CoarsestSolver::Triangle::solve(Sweep sweep, AlignedVector<float> &load,
                                     AlignedVector<float> &answer) const {
  std::fill(answer.begin(), answer.end(), 0.0F);
  with_lanes([](auto lanes) { return sweep_blocks<lanes>; })(
      {starts.size() - 1, starts.data(), starts.data() + 1, columns.data(), blocks.data()}, sweep,
      inverses.data(), load.data(), answer.data());
}

void CoarsestSolver::solve(const AlignedVector<float> &load, AlignedVector<float> &answer) {
  const auto place = [&](std::size_t own) {
    return &whole_[std::size_t{piece_width} * positions_[pieces_.first + own]];
  };
  std::fill(whole_.begin(), whole_.end(), 0.0F);
  for (std::size_t p = 0; p < pieces_.owned; ++p)
    std::copy_n(&load[piece_width * p], piece_width, place(p));
  comm_.sum(whole_.data(), whole_.size());
  lower_.solve(Sweep::forward, whole_, halfway_);
  upper_.solve(Sweep::backward, halfway_, whole_);
  for (std::size_t p = 0; p < pieces_.owned; ++p)
    std::copy_n(place(p), piece_width, &answer[piece_width * p]);
}

} // namespace isochor::grid
