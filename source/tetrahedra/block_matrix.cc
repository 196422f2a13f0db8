#include "isochor/tetrahedra/block_matrix.h"

#include "isochor/base/blas.h"

#include <cassert>
#include <numeric>

namespace isochor::tetrahedra {
namespace {

template <int n, typename Values>
auto segment_of(Values &values, unsigned int entity) {
  return Eigen::Matrix<double, n, 1>::Map(&values[std::size_t{n} * entity]);
}

} // namespace

template <int n>
BlockMatrix<n>::BlockMatrix(const Communicator &comm, const Numbering &numbering)
    : comm_(comm), numbering_(numbering), halo_(comm, numbering.set(), n), starts_(numbering.size() + 1),
      diagonals_(packed_size * numbering.size()) {
  std::vector<std::pair<unsigned int, unsigned int>> pairs;
  for (unsigned int c = 0; c < numbering.cells(); ++c)
    for (int a = 0; a < numbering.per_cell(); ++a)
      for (int b = 0; b < numbering.per_cell(); ++b)
        if (numbering(c, a) < numbering(c, b))
          pairs.emplace_back(numbering(c, a), numbering(c, b));
  std::sort(pairs.begin(), pairs.end());
  pairs.erase(std::unique(pairs.begin(), pairs.end()), pairs.end());
  for (const auto &[row, column] : pairs) {
    ++starts_[row + 1];
    columns_.push_back(column);
  }
  std::partial_sum(starts_.begin(), starts_.end(), starts_.begin());
  blocks_.resize(block_size * columns_.size());
}

template <int n>
auto BlockMatrix<n>::unpack(const Values &packed, unsigned int row) -> Block {
  Block whole;
  const double *entry = &packed[packed_size * row];
  for (int j = 0; j < n; ++j)
    for (int i = 0; i <= j; ++i)
      whole(i, j) = whole(j, i) = *entry++;
  return whole;
}

template <int n>
void BlockMatrix<n>::add_packed(const Block &block, Values &packed, unsigned int row) {
  double *entry = &packed[packed_size * row];
  for (int j = 0; j < n; ++j)
    for (int i = 0; i <= j; ++i)
      *entry++ += block(i, j);
}

template <int n>
auto BlockMatrix<n>::times_packed(const Values &packed, unsigned int row, const Vector &x) -> Vector {
  Vector y;
  const double *entry = &packed[packed_size * row];
#pragma GCC unroll 18
  for (int j = 0; j < n; ++j) {
    double sum = 0;
#pragma GCC unroll 18
    for (int i = 0; i < j; ++i) {
      sum += entry[i] * x[i];
      y[i] += entry[i] * x[j];
    }
    y[j] = sum + entry[j] * x[j];
    entry += j + 1;
  }
  return y;
}

template <int n>
void BlockMatrix<n>::add(unsigned int row, unsigned int column, const Block &block) {
  if (row == column)
    return add_packed(block, diagonals_, row);
  const auto [lower, upper] = std::minmax(row, column);
  const unsigned int *place =
      std::lower_bound(&columns_[starts_[lower]], columns_.data() + starts_[lower + 1], upper);
  assert(*place == upper);
  Eigen::Map<Block> sum(&blocks_[block_size * (place - columns_.data())]);
  if (row < column)
    sum += block;
  else
    sum += block.transpose();
}

template <int n>
void BlockMatrix<n>::raise_diagonal(double fraction) {
  for (unsigned int row = 0; row < numbering_.size(); ++row)
    add_packed(Block((fraction * unpack(diagonals_, row).diagonal()).asDiagonal()), diagonals_, row);
}

template <int n>
SymmetricEntries BlockMatrix<n>::entries() const {
  const CellSet &set = numbering_.set();
  SymmetricEntries all{static_cast<int>(n * set.total), n, {}, {}, {}};
  for_each_block([&](unsigned int row, unsigned int column, const Block &terms) {
    const auto first_row = static_cast<int>(n * set.global(row));
    const auto first_column = static_cast<int>(n * set.global(column));
    for (int j = 0; j < n; ++j)
      for (int i = 0; i < (row == column ? j + 1 : n); ++i)
        if (terms(i, j) != 0)
          all.add(first_row + i, first_column + j, terms(i, j));
  });
  return all;
}

template <int n>
void BlockMatrix<n>::add_to(Multifrontal &factors) const {
  const CellSet &set = numbering_.set();
  for_each_block([&](unsigned int row, unsigned int column, const Block &terms) {
    if (!terms.isZero(0))
      factors.add(static_cast<int>(set.global(row)), static_cast<int>(set.global(column)), terms.data());
  });
}

/// Returns the product of the blocks of a row that lie above the diagonal with `x`.
template <int n>
auto BlockMatrix<n>::gather(unsigned int row, const Values &x) const -> Vector {
  Vector sum = Vector::Zero();
  for (std::size_t b = starts_[row]; b < starts_[row + 1]; ++b)
    for (int j = 0; j < n; ++j)
      sum += block(b).col(j) * x[std::size_t{n} * columns_[b] + j];
  return sum;
}

/// Adds the products of their mirror images with the values `x` of the row to `y`.
template <int n>
void BlockMatrix<n>::scatter(unsigned int row, const Vector &x, Values &y) const {
  for (std::size_t b = starts_[row]; b < starts_[row + 1]; ++b)
    for (int j = 0; j < n; ++j)
      y[std::size_t{n} * columns_[b] + j] += block(b).col(j).dot(x);
}

/// Takes only the rows and columns from `first` on.
template <int n>
void BlockMatrix<n>::multiply_from(unsigned int first, const Values &x, double factor, Values &y) const {
  assert(x.size() == std::size_t{n} * numbering_.size() && y.size() == x.size());
  for (unsigned int row = first; row < numbering_.size(); ++row) {
    const Vector own = factor * segment_of<n>(x, row);
    segment_of<n>(y, row) += factor * gather(row, x) + times_packed(diagonals_, row, own);
    scatter(row, own, y);
  }
}

/// Jacobi's method converges if twice the diagonal exceeds the matrix. The cosines between an entity and its
/// shared neighbours bound by how much the diagonal must grow for that.
template <int n>
void BlockMatrix<n>::prepare_sweeps() {
  constexpr double share_of_bound = 0.6;
  const unsigned int unshared = numbering_.unshared();
  inverses_.assign(diagonals_.size(), 0);
  const auto invert = [&](const Values &packed, unsigned int row) -> Block {
    return blas::inverse(unpack(packed, row));
  };
  comm_.agree_on_failure([&] {
    std::vector<double> bounds(numbering_.size() - unshared, 1);
    for (unsigned int row = unshared; row < numbering_.size(); ++row) {
      for (std::size_t b = starts_[row]; b < starts_[row + 1]; ++b) {
        const Eigen::MatrixXd left = blas::product(invert(diagonals_, row), block(b));
        const Eigen::MatrixXd right = blas::product(block(b), invert(diagonals_, columns_[b]));
        const double cosine = std::sqrt(std::clamp(left.cwiseProduct(right).sum(), 0.0, 1.0));
        bounds[row - unshared] += cosine;
        bounds[columns_[b] - unshared] += cosine;
      }
      add_packed(std::max(1.0, share_of_bound * bounds[row - unshared]) * unpack(diagonals_, row), inverses_,
                 row);
    }
  });
  const Halo halo(comm_, numbering_.set(), packed_size);
  halo.accumulate(inverses_);
  halo.update(inverses_);
  comm_.agree_on_failure([&] {
    for (unsigned int row = 0; row < numbering_.size(); ++row) {
      const Block inverse = invert(row < unshared ? diagonals_ : inverses_, row);
      std::fill_n(&inverses_[packed_size * row], packed_size, 0);
      add_packed(inverse, inverses_, row);
    }
  });
}

/// Adds a step of Jacobi's method for the shared entities to `x`, and overwrites their `force`.
template <int n>
void BlockMatrix<n>::relax_shared(Values &force, Values &x) const {
  halo_.accumulate(force);
  halo_.update(force);
  for (unsigned int row = numbering_.unshared(); row < numbering_.size(); ++row)
    segment_of<n>(x, row) += times_packed(inverses_, row, segment_of<n>(force, row));
}

template <int n>
void BlockMatrix<n>::sweep_down(const Values &force, Values &x, Values &residual) const {
  assert(inverses_.size() == diagonals_.size());
  const std::ptrdiff_t shared = std::ptrdiff_t{n} * numbering_.unshared();
  x.assign(force.size(), 0);
  residual.assign(force.size(), 0);
  std::copy(force.begin() + shared, force.end(), residual.begin() + shared);
  relax_shared(residual, x);
  std::copy(force.begin() + shared, force.end(), residual.begin() + shared);
  multiply_from(numbering_.unshared(), x, -1, residual);
  for (unsigned int row = numbering_.unshared(); row-- > 0;) {
    const Vector own = times_packed(inverses_, row, segment_of<n>(force, row) - gather(row, x));
    segment_of<n>(x, row) = own;
    scatter(row, -own, residual);
  }
}

template <int n>
void BlockMatrix<n>::sweep_up(Values &force, Values &x) const {
  for (unsigned int row = 0; row < numbering_.unshared(); ++row) {
    const Vector own = times_packed(inverses_, row, segment_of<n>(force, row) - gather(row, x));
    segment_of<n>(x, row) = own;
    scatter(row, -own, force);
  }
  multiply_from(numbering_.unshared(), x, -1, force);
  relax_shared(force, x);
}

template class BlockMatrix<3>;
template class BlockMatrix<18>;

} // namespace isochor::tetrahedra
